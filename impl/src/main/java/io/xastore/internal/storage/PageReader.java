package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.storage.gaps.EmptyRanges;
import io.xastore.internal.storage.gaps.TableGaps;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Reads one page through the layers. It jumps over long runs of removed rows that are known, and makes known those that are not. */
record PageReader(
        Layers layers,
        TableDefinition table,
        boolean descending,
        long asOf,
        Function<TableDefinition, TableGaps> gaps) {
    /** @param sequence the rows are at least as new as this */
    Page read(KeyRange range, int maxRows, long sequence) {
        List<Row> rows = new ArrayList<>(maxRows);
        RowCursor cursor = layers.scan(table, range, descending, asOf);
        try {
            long size = 0;
            int run = 0;
            long lastRemoval = 0;
            while (rows.size() < maxRows && size < Page.MAX_BYTES) {
                Key key = cursor.next();
                if (key != null && cursor.version().value() == null) {
                    lastRemoval = Math.max(lastRemoval, cursor.version().sequence());
                    if (++run % EmptyRanges.LONG_RUN == 0) {
                        cursor = jump(cursor, range.beyond(key, descending));
                    }
                    continue;
                } else if (run >= EmptyRanges.LONG_RUN) {
                    KeyRange rest = rows.isEmpty()
                            ? range
                            : range.beyond(rows.get(rows.size() - 1).key(), descending);
                    gaps.apply(table)
                            .found(key == null ? rest : rest.before(key, descending), sequence, asOf, lastRemoval);
                }
                if (key == null) {
                    return new Page(rows, true, sequence);
                }
                Row row = cursor.version().toRow(key);
                rows.add(row);
                size += row.size();
                run = 0;
            }
            return new Page(rows, false, sequence);
        } finally {
            cursor.close();
        }
    }

    private RowCursor jump(RowCursor cursor, KeyRange rest) {
        KeyRange further = gaps.apply(table).trim(rest, descending, asOf);
        if (further.equals(rest)) {
            return cursor;
        }
        RowCursor next = layers.scan(table, further, descending, asOf);
        cursor.close();
        return next;
    }
}
