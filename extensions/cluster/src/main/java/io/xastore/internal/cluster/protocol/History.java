package io.xastore.internal.cluster.protocol;

import io.xastore.internal.binlog.Payload;
import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.jvm.Mutex;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * Enough of a member's past {@link HistoryChecksum}s to tell whether another member's lies on the same line. Safe for use by many
 * threads.
 *
 * <p>It has those of the latest events, and a mark for the first event of each leader's term. A history forks only where somebody
 * goes back in time, and starting again there begins a term. So the marks show a fork however long ago it was.
 */
public final class History {
    private static final int RECENT = 1 << 14;
    private static final int MOST_MARKS = 1000;
    private static final long UNKNOWN = Long.MAX_VALUE;

    /**
     * Where a member stands: its last event, and its last mark.
     *
     * @param entry an entry of the cluster's log whose events it has all taken in, or zero
     */
    public record Point(long sequence, long checksum, long markSequence, long markChecksum, long entry) {
        /** Returns the point of a store that keeps no checksum. */
        public static Point bare(long sequence) {
            return new Point(sequence, HistoryChecksum.NONE, 0, HistoryChecksum.NONE, 0);
        }

        public Encoder encode(Encoder out) {
            return out.number(sequence)
                    .number(checksum)
                    .number(markSequence)
                    .number(markChecksum)
                    .number(entry);
        }

        public static Point decode(Decoder in) {
            return new Point(in.number(), in.number(), in.number(), in.number(), in.number());
        }

        @Override
        public String toString() {
            return HistoryChecksum.describe(sequence, checksum);
        }
    }

    private final Mutex mutex = new Mutex();
    private final long[] recent = new long[RECENT];
    private final NavigableMap<Long, Long> marks = new TreeMap<>();
    private final long firstRecent;
    private volatile Point point;
    private long markTerm;

    /** An entry by which the log has made all of these events. */
    private long madeBy;

    History(long sequence, long checksum) {
        this(new Point(sequence, checksum, sequence, checksum, 0), -1, List.of(Map.entry(sequence, checksum)));
    }

    private History(Point point, long markTerm, List<Map.Entry<Long, Long>> marks) {
        this.point = point;
        this.markTerm = markTerm;
        this.madeBy = point.entry == 0 ? UNKNOWN : point.entry;
        this.firstRecent = point.sequence;
        marks.forEach(mark -> this.marks.put(mark.getKey(), mark.getValue()));
        recent[(int) (point.sequence % RECENT)] = point.checksum;
    }

    public Point point() {
        return point;
    }

    /** Takes in the next event, and returns the checksum after it. */
    long add(long term, Payload event, long timeMillis) {
        long sequence = point.sequence + 1;
        long checksum = HistoryChecksum.after(point.checksum, event, timeMillis);
        try (var ignored = mutex.hold()) {
            recent[(int) (sequence % RECENT)] = checksum;
            madeBy = UNKNOWN;
            if (term == markTerm) {
                point = new Point(sequence, checksum, point.markSequence, point.markChecksum, point.entry);
            } else {
                markTerm = term;
                marks.put(sequence, checksum);
                point = new Point(sequence, checksum, sequence, checksum, point.entry);
                if (marks.size() > MOST_MARKS) {
                    marks.pollFirstEntry();
                }
            }
        }
        return checksum;
    }

    /** Notes that an entry has no more events. */
    void finish(long entry) {
        try (var ignored = mutex.hold()) {
            madeBy = Math.min(madeBy, entry);
            point = new Point(point.sequence, point.checksum, point.markSequence, point.markChecksum, entry);
        }
    }

    /** Returns true only if the two histories cannot come from one log. Of two members, the one that is ahead can tell. */
    public boolean contradicts(Point other) {
        try (var ignored = mutex.hold()) {
            long behind = point.sequence - other.sequence;
            if (other.checksum == HistoryChecksum.NONE || other.markSequence > point.sequence) {
                return false;
            } else if (behind > 0 && other.entry >= madeBy) {
                // It is not lagging. Its log has something else in the place of these events.
                return true;
            } else if (behind >= 0 && behind < RECENT && other.sequence >= firstRecent) {
                return recent[(int) (other.sequence % RECENT)] != other.checksum;
            } else if (other.markSequence < marks.firstKey() && marks.size() == MOST_MARKS) {
                return false;
            }
            Long nextMark = marks.higherKey(other.markSequence);
            return marks.getOrDefault(other.markSequence, HistoryChecksum.NONE) != other.markChecksum
                    || (nextMark != null && nextMark <= other.sequence);
        }
    }

    void encode(Encoder out) {
        try (var ignored = mutex.hold()) {
            point.encode(out)
                    .number(markTerm + 1)
                    .list(
                            marks.entrySet(),
                            (mark, to) -> to.number(mark.getKey()).number(mark.getValue()));
        }
    }

    static History decode(Decoder in) {
        return new History(Point.decode(in), in.number() - 1, in.list(from -> Map.entry(from.number(), from.number())));
    }
}
