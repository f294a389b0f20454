package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.Stream;

/**
 * The index of deadlines, by which expired rows are found without a scan. Each table that has had a deadline has a hidden table beside it
 * in the same engine, with one key for each such row: the deadline, and then the row's key. The index is not logged, since it follows from
 * the rows that are. One thread changes it at a time, and any number read meanwhile.
 */
public final class Deadlines {
    private static final long INDEX_BIT = 1L << 62;
    private static final int REPLACEMENT_SLOTS = 4096;
    private static final byte[] NOTHING = {};

    private final Set<Long> indexed = ConcurrentHashMap.newKeySet();

    /** By the hash of a row, the last event that has written or removed one with a deadline, other than by expiry. */
    private final AtomicLongArray replacements = new AtomicLongArray(REPLACEMENT_SLOTS);

    Deadlines(Collection<Long> tableIds) {
        indexed.addAll(tableIds);
    }

    /** Returns the hidden table. */
    public static TableDefinition indexOf(TableDefinition table) {
        return table.withId(table.id() | INDEX_BIT);
    }

    public static Key entryOf(long deadline, Key key) {
        return new Key(ByteBuffer.allocate(Long.BYTES + key.length())
                .putLong(deadline)
                .put(key.bytes())
                .array());
    }

    /** Returns the entries of the rows that have expired by a time. */
    public static KeyRange dueAt(long timeMillis) {
        return new KeyRange(Key.LOWEST, entryOf(Math.max(0, timeMillis + 1), Key.LOWEST));
    }

    /** Returns the write that removes an entry's row. */
    public static Row removalOf(Key entry) {
        return new Row(
                new Key(Arrays.copyOfRange(entry.bytes(), Long.BYTES, entry.length())),
                null,
                Expiry.passed(ByteBuffer.wrap(entry.bytes()).getLong()));
    }

    /** Returns whether a table has had a deadline since it was created or truncated. */
    public boolean isIndexed(TableDefinition table) {
        return !indexed.isEmpty() && indexed.contains(table.id());
    }

    public List<Long> tableIds() {
        return indexed.stream().sorted().toList();
    }

    /** Returns whether the table had an index. */
    boolean drop(TableDefinition table) {
        return indexed.remove(table.id());
    }

    /** Returns what a commit's writes come to: the rows as they are to be kept, and the changes to their index. */
    List<TableWrites> resolve(TableWrites writes, long sequence, long timeMillis) {
        TableDefinition table = writes.table();
        List<Row> rows = new ArrayList<>();
        List<Row> entries = new ArrayList<>();
        for (Row row : writes.rows()) {
            Expiry expiry = row.expiry();
            boolean kept = row.value() != null && !expiry.isFeedOnly();
            long deadline = kept ? expiry.deadlineIfCommittedAt(timeMillis) : Expiry.NO_DEADLINE;
            if (kept || expiry.replaced() != Expiry.NO_ROW) {
                rows.add(new Row(row.key(), kept ? row.value() : null, Expiry.at(deadline)));
            }
            if (expiry.replacesDeadline() && expiry.kind() != Expiry.Kind.PASSED) {
                replacements.set(slotOf(table, row.key()), sequence);
            }
            if (expiry.replacesDeadline() && expiry.replaced() != deadline) {
                entries.add(new Row(entryOf(expiry.replaced(), row.key()), null));
            }
            // Even if the deadline is the same, since in a cluster the row may have been removed as expired meanwhile.
            if (deadline != Expiry.NO_DEADLINE) {
                entries.add(new Row(entryOf(deadline, row.key()), NOTHING));
            }
        }
        if (!entries.isEmpty()) {
            indexed.add(table.id());
        }
        return Stream.of(new TableWrites(table, rows), new TableWrites(indexOf(table), entries))
                .filter(some -> !some.rows().isEmpty())
                .toList();
    }

    /** Returns false only if no transaction has changed a row with a deadline since an event. If the row is gone, it has expired. */
    public boolean mayHaveBeenReplacedSince(long sequence, TableDefinition table, Key key) {
        return replacements.get(slotOf(table, key)) > sequence;
    }

    private static int slotOf(TableDefinition table, Key key) {
        return Math.floorMod(key.hashCode() + Long.hashCode(table.id()), REPLACEMENT_SLOTS);
    }
}
