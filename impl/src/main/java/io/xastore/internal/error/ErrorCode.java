package io.xastore.internal.error;

import io.xastore.StoreException;
import org.jspecify.annotations.Nullable;

/** The causes of failure. Numbers below 9000 and their SQL states are MariaDB's; those from 9000 are our own. */
public enum ErrorCode {
    TOO_MANY_TABLES(1005, "HY000"),
    DIRECTORY_IN_USE(1015, "HY000"),
    ROW_CHANGED(1020, "HY000"),
    DISK_FAILED(1030, "HY000"),
    NO_MAJORITY(1047, "08S01"),
    NULL_ARGUMENT(1048, "23000"),
    TABLE_EXISTS(1050, "42S01"),
    UNKNOWN_TABLE(1051, "42S02"),
    STOPPED(1053, "08S01"),
    UNKNOWN_COLUMN(1054, "42S22"),
    DUPLICATE_KEY(1062, "23000"),
    SYNTAX(1064, "42000"),
    KEY_TOO_LONG(1071, "42000"),
    DIRECTORY_NOT_EMPTY(1086, "HY000"),
    BAD_TABLE_NAME(1103, "42000"),
    RESULT_TOO_LARGE(1104, "42000"),
    COLUMN_COUNT(1136, "21S01"),
    NO_SUCH_TABLE(1146, "42S02"),
    STATEMENT_TOO_LONG(1153, "08S01"),
    BAD_KEY_TYPE(1170, "42000"),
    IN_TRANSACTION(1179, "25000"),
    OUTCOME_UNKNOWN(1180, "HY000"),
    UNKNOWN_SETTING(1193, "HY000"),
    TRANSACTION_TOO_LARGE(1197, "HY000"),
    LOCK_WAIT_TIMEOUT(1205, "HY000"),
    TOO_MANY_LOCKS(1206, "HY000"),
    WRONG_PARAMETERS(1210, "HY000"),
    DEADLOCK(1213, "40001"),
    BAD_SETTING(1231, "42000"),
    UNSUPPORTED(1235, "42000"),
    OUT_OF_RANGE(1264, "22003"),
    UNKNOWN_ENGINE(1286, "42000"),
    READ_ONLY(1290, "HY000"),
    INTERRUPTED(1317, "70100"),
    SCAN_ENDED(1326, "24000"),
    MISSING_COLUMN(1364, "HY000"),
    INCORRECT_VALUE(1366, "22007"),
    UNKNOWN_LOG(1373, "HY000"),
    NO_HISTORY(1381, "HY000"),
    XA_UNKNOWN_XID(1397, "XAE04"),
    XA_INVALID(1398, "XAE05"),
    XA_WRONG_STATE(1399, "XAE07"),
    XA_OUTSIDE(1400, "XAE09"),
    ROLLED_BACK(1402, "XA100"),
    VALUE_TOO_LONG(1406, "22001"),
    SNAPSHOT_TOO_OLD(1412, "HY000"),
    XA_DUPLICATE_XID(1440, "XAE08"),
    TIMED_OUT(1613, "XA106"),
    DEADLOCK_VICTIM(1614, "XA102"),
    DAMAGED(1877, "HY000"),
    INVALID_JSON(4025, "23000"),
    TEMPORARY_TABLE_IN_XA(4091, "HY000"),
    CONNECTION_CLOSED(9000, "08003"),
    NOT_ENLISTED(9001, "25000"),
    WRONG_CODEC(9002, "42804"),
    NEWER_FORMAT(9003, "HY000"),
    HEURISTICALLY_COMMITTED(9004, "XA007"),
    HEURISTICALLY_ROLLED_BACK(9005, "XA006"),
    CANNOT_RESTORE(9006, "HY000"),
    BAD_SUBSCRIPTION(9007, "HY000"),
    CLUSTER_CONFLICT(9008, "40001"),
    BAD_MEMBER(9009, "HY000");

    private final int number;
    private final String sqlState;

    ErrorCode(int number, String sqlState) {
        this.number = number;
        this.sqlState = sqlState;
    }

    /** The message names the cause and the fix. It never quotes a stored value, since it may end up in a log. */
    public StoreException exception(String message) {
        return new StoreException(message, number, sqlState);
    }

    public StoreException exception(String message, @Nullable Throwable cause) {
        return new StoreException(message, number, sqlState, cause);
    }

    public boolean matches(Throwable failure) {
        return failure instanceof StoreException known && known.errorCode() == number;
    }

    /** Returns an argument that came from an application, which may not have checked for null. */
    public static <T> T required(@Nullable T argument, String what) {
        if (argument == null) {
            throw NULL_ARGUMENT.exception(what + " cannot be null.");
        }
        return argument;
    }

    /** Returns an equal exception with the calling thread's stack trace. */
    public static StoreException again(StoreException first) {
        return new StoreException(
                String.valueOf(first.getMessage()), first.errorCode(), first.sqlState(), first.getCause());
    }
}
