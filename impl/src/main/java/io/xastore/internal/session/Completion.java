package io.xastore.internal.session;

import io.xastore.internal.error.ErrorCode;
import jakarta.transaction.Status;

/**
 * Whether a thread's JTA transaction is over, and how. A manager leaves a transaction on its thread while it calls
 * {@code afterCompletion}, and also after its reaper has rolled it back under a working application. The status does not
 * tell those two apart, so only a commit frees the thread to write.
 */
public enum Completion {
    /** There is no transaction, or it can still take work. */
    NONE,
    COMMITTED,
    /** It takes no more work, and was rolled back or has no known outcome. */
    NOT_COMMITTED;

    /** Returns what a {@link Status} means. */
    public static Completion of(int status) {
        return switch (status) {
            case Status.STATUS_NO_TRANSACTION, Status.STATUS_ACTIVE, Status.STATUS_MARKED_ROLLBACK -> NONE;
            case Status.STATUS_COMMITTED -> COMMITTED;
            default -> NOT_COMMITTED;
        };
    }

    void checkWritable() {
        if (this == NOT_COMMITTED) {
            throw ErrorCode.NOT_ENLISTED.exception("The thread's JTA transaction has ended without a commit, so this"
                    + " call cannot write or lock. Nothing was done. Do it in a new transaction, or once this one has"
                    + " left the thread, or on another thread.");
        }
    }
}
