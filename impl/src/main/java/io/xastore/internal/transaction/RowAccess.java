package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** One call's way to the rows: through a transaction, or straight to what is committed. Null stands for absence. */
public interface RowAccess {
    TableDefinition definitionOf(String table);

    /** Returns the same way with another lock wait. */
    RowAccess waitingAtMost(long millis);

    /** Returns the time by which it judges deadlines. */
    long now();

    @Nullable
    Row get(TableRef table, Key key);

    Scan scan(TableRef table, KeyRange range, boolean descending);

    @Nullable
    Row getForUpdate(TableRef table, Key key);

    /** Returns the latest rows that nobody else has locked, and locks each for writing as it is read. */
    Scan claim(TableRef table, KeyRange range, boolean descending);

    /** Writes all the rows, whose keys must differ, or none. */
    void putAll(TableRef table, Collection<Row> rows);

    /**
     * Atomically replaces a key's value with a function of it, and returns the value before. A function that returns
     * its very argument changes nothing.
     *
     * @param ifNew the expiry of a row that was absent. One that was present keeps its own.
     */
    byte @Nullable [] update(TableRef table, Key key, Expiry ifNew, Update update);

    /** A change of one value. */
    @FunctionalInterface
    interface Update {
        byte @Nullable [] apply(byte @Nullable [] current);
    }
}
