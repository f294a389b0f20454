package io.xastore.internal.expiry;

import java.time.Instant;
import java.util.concurrent.TimeUnit;

/**
 * Notices when the wall clock leaps ahead. Rows that a wrong clock hides come back when it is put right, but removed rows would not, so
 * removal waits for as long as the leap was, up to a day. For one thread.
 */
final class ClockWatch {
    private static final long LEAP_MILLIS = TimeUnit.MINUTES.toMillis(1);
    private static final long LONGEST_PAUSE_MILLIS = TimeUnit.DAYS.toMillis(1);

    /** While a store is closed only its last event tells of the clock, and a long silence may as well be true. */
    private static final long LONG_SILENCE_MILLIS = TimeUnit.DAYS.toMillis(7);

    private static final long PAUSE_AFTER_SILENCE_MILLIS = TimeUnit.HOURS.toMillis(1);

    /** The wall clock less the monotonic one, as it was last believed, and as it was last seen. */
    private long believed;

    private long seen;
    private long pausedUntil;
    private String reason = "";

    /** All times are milliseconds, and {@code elapsed} is that of the monotonic clock. */
    ClockWatch(long wall, long elapsed, long lastEvent) {
        believed = wall - elapsed;
        seen = believed;
        if (lastEvent > 0 && wall - lastEvent > LONG_SILENCE_MILLIS) {
            believed -= wall - lastEvent - LONG_SILENCE_MILLIS + LEAP_MILLIS;
            pause(
                    wall,
                    elapsed,
                    PAUSE_AFTER_SILENCE_MILLIS,
                    "The store's last event is of " + Instant.ofEpochMilli(lastEvent) + ", but the clock says "
                            + Instant.ofEpochMilli(wall) + ".");
        }
    }

    /** Returns why the clock is not to be trusted, or nothing. */
    String doubt(long wall, long elapsed) {
        long offset = wall - elapsed;
        if (offset - seen > LEAP_MILLIS && offset - believed > LEAP_MILLIS) {
            pause(
                    wall,
                    elapsed,
                    Math.min(offset - believed, LONGEST_PAUSE_MILLIS),
                    "The clock has leapt ahead by " + (offset - believed) / 1000 + " s.");
        } else if (reason.isEmpty() || offset - believed <= LEAP_MILLIS || elapsed >= pausedUntil) {
            believed = offset;
            reason = "";
        }
        seen = offset;
        return reason;
    }

    private void pause(long wall, long elapsed, long millis, String cause) {
        pausedUntil = elapsed + millis;
        reason = cause + " If it is wrong, put it right. Otherwise removal goes on at "
                + Instant.ofEpochMilli(wall + millis) + ".";
    }
}
