package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import java.util.Iterator;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;

/** The commits since a checkpoint began, sorted, in memory. One thread writes at a time; any number read meanwhile. */
final class WriteBuffer {
    /** Every version here is newer than this. */
    final long baseSequence;

    private final Map<Long, Rows> tables = new ConcurrentHashMap<>();

    /** The same slots twice: hashed, because most work is on single keys, and sorted for scans and checkpoints. */
    private static final class Rows {
        final Map<Key, Slot> hashed = new ConcurrentHashMap<>();
        final NavigableMap<Key, Slot> sorted = new ConcurrentSkipListMap<>();
    }

    private static final class Slot {
        volatile Version newest;

        Slot(Version newest) {
            this.newest = newest;
        }
    }

    WriteBuffer(long baseSequence) {
        this.baseSequence = baseSequence;
    }

    /** @param newestSnapshot versions above this sequence are seen by no snapshot, and need not be kept */
    void put(TableWrites writes, long sequence, long newestSnapshot) {
        Rows rows = tables.computeIfAbsent(writes.table().id(), unused -> new Rows());
        for (Row row : writes.rows()) {
            Slot slot = rows.hashed.get(row.key());
            if (slot == null) {
                slot = new Slot(new Version(sequence, row.value(), null));
                rows.sorted.put(row.key(), slot);
                rows.hashed.put(row.key(), slot);
            } else {
                slot.newest = new Version(sequence, row.value(), slot.newest.asOf(newestSnapshot));
            }
        }
    }

    @Nullable
    Version get(long tableId, Key key, long asOf) {
        Rows rows = tables.get(tableId);
        Slot slot = rows == null ? null : rows.hashed.get(key);
        return slot == null ? null : slot.newest.asOf(asOf);
    }

    boolean hasRowsOf(long tableId) {
        return tables.containsKey(tableId);
    }

    boolean changedSince(long sequence, long tableId, KeyRange range) {
        RowCursor rows = scan(tableId, range, false, Long.MAX_VALUE);
        while (rows.next() != null) {
            if (rows.version().sequence() > sequence) {
                return true;
            }
        }
        return false;
    }

    /** Includes removals. */
    RowCursor scan(long tableId, KeyRange range, boolean descending, long asOf) {
        Rows rows = tables.get(tableId);
        if (rows == null) {
            return RowCursor.EMPTY;
        }
        Iterator<Map.Entry<Key, Slot>> entries =
                range.of(rows.sorted, descending).entrySet().iterator();
        return new RowCursor() {
            private Version current = Version.ABSENT;

            @Override
            public @Nullable Key next() {
                while (entries.hasNext()) {
                    Map.Entry<Key, Slot> entry = entries.next();
                    Version version = entry.getValue().newest.asOf(asOf);
                    if (version != null) {
                        current = version;
                        return entry.getKey();
                    }
                }
                return null;
            }

            @Override
            public Version version() {
                return current;
            }
        };
    }
}
