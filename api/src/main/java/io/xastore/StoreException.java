package io.xastore;

import org.jspecify.annotations.Nullable;

/** Any failure of the store. Codes and states are MariaDB's where it has one for the same cause. */
public final class StoreException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final int errorCode;
    private final String sqlState;

    public StoreException(String message, int errorCode, String sqlState) {
        this(message, errorCode, sqlState, null);
    }

    public StoreException(String message, int errorCode, String sqlState, @Nullable Throwable cause) {
        super(message, cause);
        this.errorCode = errorCode;
        this.sqlState = sqlState;
    }

    public int errorCode() {
        return errorCode;
    }

    public String sqlState() {
        return sqlState;
    }

    /** Returns whether the whole transaction was rolled back for a passing reason, so it is safe to run it again. */
    public boolean retryable() {
        return switch (errorCode) {
            case 1020, 1213, 1402, 1412, 1613, 1614, 9008 -> true;
            default -> false;
        };
    }

    /** Returns whether the store stopped, or lost its cluster, during a commit, which may or may not turn out to be durable. */
    public boolean outcomeUnknown() {
        return errorCode == 1180;
    }
}
