package io.xastore.internal.expiry;

import java.time.Instant;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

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
    private @Nullable Doubt doubt;
    private String reason = "";

    /**
     * All times are milliseconds, and {@code elapsed} is that of the monotonic clock.
     *
     * @param earlier the doubt in which the store was closed, if it was
     */
    ClockWatch(long wall, long elapsed, long lastEvent, @Nullable Doubt earlier) {
        believed = wall - elapsed;
        seen = believed;
        if (earlier != null && wall < earlier.until() && wall - earlier.trusted() > LEAP_MILLIS) {
            // It may have been put back, but nothing tells whether far enough.
            long from = Math.min(earlier.from(), wall);
            long until = Math.min(earlier.until(), wall + Math.min(wall - earlier.trusted(), LONGEST_PAUSE_MILLIS));
            believed -= from - earlier.trusted();
            pause(
                    new Doubt(earlier.trusted(), from, until),
                    wall,
                    elapsed,
                    "The clock was in doubt when the store was closed, and says " + Instant.ofEpochMilli(wall) + ".");
        } else if (lastEvent > 0 && wall - lastEvent > LONG_SILENCE_MILLIS) {
            long trusted = lastEvent + LONG_SILENCE_MILLIS - LEAP_MILLIS;
            believed -= wall - trusted;
            pause(
                    new Doubt(trusted, wall, wall + PAUSE_AFTER_SILENCE_MILLIS),
                    wall,
                    elapsed,
                    "The store's last event is of " + Instant.ofEpochMilli(lastEvent) + ", but the clock says "
                            + Instant.ofEpochMilli(wall) + ".");
        }
    }

    /** Returns why the clock is not to be trusted, or nothing. */
    String look(long wall, long elapsed) {
        long offset = wall - elapsed;
        long lead = offset - believed;
        if (offset - seen > LEAP_MILLIS && lead > LEAP_MILLIS) {
            pause(
                    new Doubt(wall - lead, wall, wall + Math.min(lead, LONGEST_PAUSE_MILLIS)),
                    wall,
                    elapsed,
                    "The clock has leapt ahead by " + lead / 1000 + " s.");
        } else if (doubt == null || lead <= LEAP_MILLIS || elapsed >= pausedUntil) {
            believed = offset;
            doubt = null;
            reason = "";
        }
        seen = offset;
        return reason;
    }

    private void pause(Doubt began, long wall, long elapsed, String cause) {
        doubt = began;
        pausedUntil = elapsed + began.until() - wall;
        reason = cause + " If it is wrong, put it right. Otherwise removal goes on at "
                + Instant.ofEpochMilli(began.until()) + ".";
    }

    @Nullable
    Doubt doubt() {
        return doubt;
    }
}
