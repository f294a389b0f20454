package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.storage.gaps.EmptyRanges;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The commits since a checkpoint began, in memory. One thread writes at a time; any number read meanwhile. */
final class WriteBuffer {
    private static final long KEY_OVERHEAD = 128;
    private static final long VERSION_OVERHEAD = 48;

    /** Every version here is newer than this. */
    final long baseSequence;

    private final Map<Long, BufferedRows> tables = new ConcurrentHashMap<>();

    /** About how much heap it takes, if no version were ever let go. */
    final AtomicLong size = new AtomicLong();

    WriteBuffer(long baseSequence) {
        this.baseSequence = baseSequence;
    }

    /**
     * Adds a commit's rows, whose lifetimes have become deadlines, and returns about how much memory that took besides their bytes.
     *
     * @param newestSnapshot versions above this sequence are seen by no snapshot, and need not be kept
     */
    long put(TableWrites writes, long sequence, long newestSnapshot) {
        BufferedRows rows = tables.computeIfAbsent(writes.table().id(), unused -> new BufferedRows());
        int added = 0;
        long bytes = 0;
        for (Row row : writes.rows()) {
            bytes += row.size();
            long deadline = row.expiry().deadlineIfCommittedAt(0);
            BufferedRows.Slot slot = rows.get(row.key());
            if (slot == null) {
                rows.add(row.key(), new Version(sequence, row.value(), deadline, null));
                added++;
            } else {
                Version older = newestSnapshot <= baseSequence ? null : slot.newest.asOf(newestSnapshot);
                slot.newest = new Version(sequence, row.value(), deadline, older);
            }
        }
        long overhead = KEY_OVERHEAD * added + VERSION_OVERHEAD * writes.rows().size();
        size.addAndGet(overhead + bytes);
        return overhead;
    }

    @Nullable
    Version get(long tableId, Key key, long asOf) {
        BufferedRows rows = tables.get(tableId);
        BufferedRows.Slot slot = rows == null ? null : rows.get(key);
        return slot == null ? null : slot.newest.asOf(asOf);
    }

    boolean hasRowsOf(long tableId) {
        return tables.containsKey(tableId);
    }

    /** @param recent is asked in place of a long search, and may know the answer */
    boolean changedSince(long sequence, long tableId, KeyRange range, Supplier<Optional<Boolean>> recent) {
        RowCursor rows = scan(tableId, range, false, Long.MAX_VALUE);
        for (int count = 1; rows.next() != null; count++) {
            Optional<Boolean> known = count == EmptyRanges.LONG_RUN ? recent.get() : Optional.empty();
            if (rows.version().sequence() > sequence || known.isPresent()) {
                return known.orElse(true);
            }
        }
        return false;
    }

    /** Includes removals. */
    RowCursor scan(long tableId, KeyRange range, boolean descending, long asOf) {
        BufferedRows rows = tables.get(tableId);
        return rows == null ? RowCursor.EMPTY : rows.scan(range, descending, asOf);
    }
}
