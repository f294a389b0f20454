package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.Snapshot;
import io.xastore.internal.storage.Tables;
import org.jspecify.annotations.Nullable;

/** The rows of a range, read as they are asked for. For one thread. */
public interface Scan extends AutoCloseable {
    /** Returns the next row, or null at the end. After a lock timeout it can be asked again. */
    @Nullable
    Row next();

    @Override
    default void close() {}

    /** Scans the latest committed state without locks, through a snapshot of its own. */
    static Scan ofCommitted(Tables tables, Object holder, TableRef table, KeyRange range, boolean descending) {
        Snapshot snapshot = tables.snapshot(holder);
        Pages pages;
        try {
            pages = new Pages(table.resolve(tables), descending, snapshot::page);
        } catch (StoreException e) {
            snapshot.close();
            throw e;
        }
        return new Scan() {
            @Override
            public @Nullable Row next() {
                Row row = pages.take(range);
                if (row == null) {
                    close();
                }
                return row;
            }

            @Override
            public void close() {
                snapshot.close();
            }
        };
    }
}
