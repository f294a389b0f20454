package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** One call's way to the rows: through a transaction, or straight to what is committed. Null stands for absence. */
public interface RowAccess {
    TableDefinition definitionOf(String table);

    byte @Nullable [] get(TableRef table, Key key);

    Scan scan(TableRef table, KeyRange range, boolean descending);

    byte @Nullable [] getForUpdate(TableRef table, Key key);

    /** Writes all the rows, whose keys must differ, or none. */
    void putAll(TableRef table, Collection<Row> rows);

    /**
     * Atomically replaces a key's value with a function of it, and returns the value before. A function that returns
     * its very argument changes nothing.
     */
    byte @Nullable [] update(TableRef table, Key key, Update update);

    /** A change of one value. */
    @FunctionalInterface
    interface Update {
        byte @Nullable [] apply(byte @Nullable [] current);
    }
}
