package io.xastore.internal.transaction;

import io.xastore.Isolation;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.time.Duration;

/** How one call reads and waits. It belongs to the connection handle, so one transaction may see several. */
public record Access(Isolation isolation, long lockWaitTimeoutMillis, boolean hasOwnWait) {
    private static final Duration LONGEST_WAIT = Duration.ofDays(24);

    /** Checks a wait that somebody has given, and returns it in whole milliseconds. */
    public static long millisOf(Duration wait) {
        if (wait.isNegative() || wait.compareTo(LONGEST_WAIT) > 0) {
            throw ErrorCode.OUT_OF_RANGE.exception(
                    "A lock wait cannot be " + wait + ". Give a duration from zero to 24 days.");
        }
        return wait.plusNanos(999_999).toMillis();
    }

    Access waitingAtMost(long millis) {
        return new Access(isolation, millis, true);
    }

    public static Access of(Settings settings) {
        return new Access(settings.isolation(), settings.get(Setting.LOCK_WAIT_TIMEOUT_MILLIS), false);
    }

    public Access at(Isolation other) {
        return new Access(other, lockWaitTimeoutMillis, hasOwnWait);
    }

    boolean readsSnapshot() {
        return isolation == Isolation.REPEATABLE_READ;
    }
}
