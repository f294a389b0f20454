package io.xastore.internal.event;

import io.xastore.internal.binlog.Payload;
import java.util.HexFormat;

/**
 * A checksum of a cluster's events and their times, in order. Two stores with the same one at the same sequence have had the same
 * events, which equal GTIDs do not show once somebody has put an older copy back. docs/formats.md has the formula.
 */
public final class HistoryChecksum {
    /** That of a store which has never been in a cluster of format 2. */
    public static final long NONE = 0;

    private HistoryChecksum() {}

    /** Returns the checksum after one more event. */
    public static long after(long checksum, Event event, long timeMillis) {
        // Whether a decision repeats its writes depends on where each member's log files end.
        return checksum == NONE ? NONE : after(checksum, EventFormat.payloadOf(event.withoutRepeats()), timeMillis);
    }

    /** As above, for an event that has been encoded {@linkplain Event#withoutRepeats without repeats}. */
    public static long after(long checksum, Payload event, long timeMillis) {
        return checksum == NONE ? NONE : mix(mix(checksum, timeMillis), event.checksum() & 0xFFFF_FFFFL);
    }

    /** Returns a positive number. */
    public static long mix(long checksum, long more) {
        long mixed = (checksum ^ more) * 0x9E37_79B9_7F4A_7C15L;
        return Math.max(1, (mixed ^ (mixed >>> 32)) & Long.MAX_VALUE);
    }

    /** Returns it as an operator sees it. */
    public static String describe(long sequence, long checksum) {
        return checksum == NONE
                ? "needs format 2"
                : sequence + ":" + HexFormat.of().toHexDigits(checksum);
    }
}
