package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.Snapshot;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import java.util.Collection;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The committed rows, read without a transaction and without locks.
 *
 * @param snapshot null to read the latest row each time, and to give each scan a snapshot of its own
 * @param holder whose those snapshots are
 * @param clock by which deadlines are judged
 */
public record CommittedRows(Tables tables, @Nullable Snapshot snapshot, Object holder, LongSupplier clock)
        implements RowAccess {
    /** Returns the way to the store's own tables, whose rows have no deadlines. */
    public static CommittedRows ofReserved(Tables tables) {
        return new CommittedRows(tables, null, tables, () -> 0);
    }

    @Override
    public RowAccess waitingAtMost(long millis) {
        return this;
    }

    @Override
    public long now() {
        return clock.getAsLong();
    }

    @Override
    public TableDefinition definitionOf(String table) {
        return tables.require(table);
    }

    @Override
    public @Nullable Row get(TableRef table, Key key) {
        TableDefinition definition = table.resolve(tables);
        Row row = (snapshot == null ? tables.latest(definition, key) : snapshot.get(definition, key)).toRow(key);
        return row.isPresent(clock) ? row : null;
    }

    @Override
    public Scan scan(TableRef table, KeyRange range, boolean descending) {
        TableDefinition definition = table.resolve(tables);
        Snapshot source = snapshot == null ? tables.snapshot(holder) : snapshot;
        Pages pages = new Pages(definition, descending, source::page);
        Moment now = new Moment(clock);
        return new Scan() {
            @Override
            public @Nullable Row next() {
                source.touch();
                Row row = pages.take(range);
                while (row != null && !row.isPresent(now)) {
                    row = pages.take(range);
                }
                if (row == null) {
                    close();
                }
                return row;
            }

            @Override
            public boolean needsClosing() {
                return snapshot == null;
            }

            @Override
            public void close() {
                if (snapshot == null) {
                    source.close();
                }
            }
        };
    }

    @Override
    public Scan claim(TableRef table, KeyRange range, boolean descending) {
        throw needsTransaction();
    }

    @Override
    public @Nullable Row getForUpdate(TableRef table, Key key) {
        throw needsTransaction();
    }

    @Override
    public void putAll(TableRef table, Collection<Row> rows) {
        throw needsTransaction();
    }

    @Override
    public byte @Nullable [] update(TableRef table, Key key, Expiry ifNew, Update update) {
        throw needsTransaction();
    }

    private static IllegalStateException needsTransaction() {
        return new IllegalStateException("Only a transaction can lock or write");
    }

    /** Runs several reads on one snapshot. */
    public <T> T inOneSnapshot(Function<RowAccess, T> work) {
        try (Snapshot one = tables.snapshot(holder)) {
            return work.apply(new CommittedRows(tables, one, holder, new Moment(clock)));
        }
    }
}
