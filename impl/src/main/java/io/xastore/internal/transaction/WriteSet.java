package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.TableWrites;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A transaction's private changes. Guarded by its transaction. */
final class WriteSet {
    private record Changes(TableDefinition table, NavigableMap<Key, Row> rows) {}

    private final Map<String, Changes> byTable = new TreeMap<>();
    private long size;

    /** Returns the memory that it takes, roughly. */
    long size() {
        return size;
    }

    @Nullable
    Row get(String table, Key key) {
        Changes changes = byTable.get(table);
        return changes == null ? null : changes.rows.get(key);
    }

    /** Returns the first change that a scan of a range meets. */
    @Nullable
    Row first(String table, KeyRange range, boolean descending) {
        Changes changes = byTable.get(table);
        Map.Entry<Key, Row> first =
                changes == null ? null : range.of(changes.rows, descending).firstEntry();
        return first == null ? null : first.getValue();
    }

    /** Returns by how much a change would make it grow. */
    long growth(String table, Row row) {
        return sizeOf(row) - sizeOf(get(table, row.key()));
    }

    void put(TableDefinition table, Row row) {
        Changes changes = byTable.computeIfAbsent(table.name(), unused -> new Changes(table, new TreeMap<>()));
        size += sizeOf(row) - sizeOf(changes.rows.put(row.key(), row));
    }

    private static long sizeOf(@Nullable Row row) {
        return row == null ? 0 : Limits.WRITE_OVERHEAD + row.size();
    }

    /** Returns whether the writes say that this lock is held. */
    boolean implies(Lock lock) {
        return lock instanceof Lock.OnRow row && get(row.table(), row.key()) != null;
    }

    List<TableWrites> toList() {
        List<TableWrites> writes = new ArrayList<>(byTable.size());
        for (Changes changes : byTable.values()) {
            writes.add(new TableWrites(changes.table, new ArrayList<>(changes.rows.values())));
        }
        return writes;
    }

    void clear() {
        byTable.clear();
        size = 0;
    }
}
