package io.xastore.internal.storage.gaps;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.jvm.Mutex;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * The empty ranges of one table's committed rows, which commits keep true. Safe for use by many threads.
 *
 * <p>A scan finds a range empty without a lock, so a commit may have filled some of it meanwhile. The latest writes are therefore kept
 * too, and a finding counts only if they reach back to when its scan began.
 */
public final class TableGaps {
    private static final int RECENT = 4096;

    private record Write(long sequence, Key key, boolean removal) {}

    private final Mutex mutex = new Mutex();
    private final EmptyRanges ranges = new EmptyRanges();

    /** Newest first. */
    private final Deque<Write> recent = new ArrayDeque<>();

    /** All writes after this event are among the recent ones. */
    private long horizon;

    /** @param sequence the last event, after which it is told of every write */
    public TableGaps(long sequence) {
        this.horizon = sequence;
    }

    /** Takes in a write that scans can already find. */
    public void written(long sequence, Key key, boolean removal) {
        try (var ignored = mutex.hold()) {
            if (!removal) {
                ranges.fill(key);
            }
            recent.addFirst(new Write(sequence, key, removal));
            if (recent.size() > RECENT) {
                horizon = recent.removeLast().sequence;
            }
        }
    }

    /** See {@link EmptyRanges#trim}. */
    public KeyRange trim(KeyRange range, boolean descending, long asOf) {
        try (var ignored = mutex.hold()) {
            return ranges.trim(range, descending, asOf);
        }
    }

    /**
     * Notes a range in which a scan found no rows.
     *
     * @param seen the scan has seen every event up to this one, and perhaps some later ones
     * @param asOf the event whose rows it has read, if it has read a snapshot
     * @param lastRemoval the latest of the removals that it has passed
     */
    public void found(KeyRange range, long seen, long asOf, long lastRemoval) {
        try (var ignored = mutex.hold()) {
            if (asOf < lastWrite()) {
                ranges.addPast(range, asOf, asOf + 1);
            }
            if (seen >= horizon) {
                // A range that it has jumped over, or a removal that a checkpoint has forgotten, is no later than the
                // last write.
                ranges.add(range, Math.max(lastRemoval, lastWrite()));
                forEachPutSince(seen, ranges::fill);
            }
        }
    }

    /** Passes on the keys that were given a value after an event, and returns true, unless that was too long ago. */
    public boolean forEachPutSince(long sequence, Consumer<Key> action) {
        try (var ignored = mutex.hold()) {
            for (Write write : recent) {
                if (write.sequence <= sequence) {
                    break;
                } else if (!write.removal) {
                    action.accept(write.key);
                }
            }
            return sequence >= horizon;
        }
    }

    /** Returns whether a range has been written after an event, or nothing if that was too long ago. */
    public Optional<Boolean> changedSince(long sequence, KeyRange range) {
        try (var ignored = mutex.hold()) {
            return sequence < horizon
                    ? Optional.empty()
                    : Optional.of(recent.stream()
                            .takeWhile(write -> write.sequence > sequence)
                            .anyMatch(write -> range.contains(write.key)));
        }
    }

    /** Returns the last event that it was told of, or at which it began. */
    public long lastWrite() {
        try (var ignored = mutex.hold()) {
            return recent.isEmpty() ? horizon : recent.getFirst().sequence;
        }
    }

    /** Has it know nothing from now on, since it will be told of no more writes. */
    public void retire() {
        try (var ignored = mutex.hold()) {
            horizon = Long.MAX_VALUE;
            recent.clear();
            ranges.clear();
        }
    }
}
