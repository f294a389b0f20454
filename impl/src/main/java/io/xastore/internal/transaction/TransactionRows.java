package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.storage.ColumnTypes;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.Snapshot;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.storage.Version;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** The rows as a transaction sees them at one isolation level: which locks it takes, and which version it reads. */
public record TransactionRows(Transaction transaction, Access access) implements RowAccess {
    public TransactionRows {
        transaction.catchUp();
    }

    private Tables tables() {
        return transaction.tables();
    }

    @Override
    public TableDefinition definitionOf(String table) {
        tables().require(table);
        use(table);
        return tables().require(table);
    }

    private void use(String table) {
        transaction.lock(new Lock.OnTable(table, false), access);
    }

    @Override
    public byte @Nullable [] get(TableRef table, Key key) {
        if (access.readsSnapshot()) {
            use(table.name());
            return read(table.resolve(tables()), key, transaction.snapshot());
        }
        transaction.lock(new Lock.OnRow(table.name(), key, false), access);
        return read(table.resolve(tables()), key, null);
    }

    @Override
    public Scan scan(TableRef table, KeyRange range, boolean descending) {
        use(table.name());
        Pages.Source source = access.readsSnapshot() ? transaction.snapshot()::page : tables()::latestPage;
        return new TransactionScan(transaction, new Pages(table.resolve(tables()), descending, source), range, access);
    }

    @Override
    public byte @Nullable [] getForUpdate(TableRef table, Key key) {
        return read(lockToWrite(table, key), key, null);
    }

    @Override
    public void putAll(TableRef table, Collection<Row> rows) {
        TableDefinition definition = table.resolve(tables());
        // Checked before locking too, so that a refusal is quick and leaves no lock behind.
        transaction.checkRoom(definition, rows);
        awaitMemory(table);
        for (Row row : rows) {
            definition = lockToWrite(table, row.key());
        }
        transaction.write(definition, rows);
    }

    @Override
    @SuppressWarnings("ReferenceEquality") // Identity tells an unchanged value from an equal new one.
    public byte @Nullable [] update(TableRef table, Key key, Update update) {
        awaitMemory(table);
        TableDefinition definition = lockToWrite(table, key);
        while (true) {
            Row own = transaction.ownWrite(definition, key);
            byte[] before = own != null ? own.value() : read(definition, key, null);
            byte[] after = transaction.callBack(definition, key, update, before);
            // Only another connection in the same branch can have got in between.
            if (after == before || transaction.writeIfUnchanged(definition, own, new Row(key, after))) {
                return before;
            }
        }
    }

    private void awaitMemory(TableRef table) {
        if (!TableDefinition.isReserved(table.name())) {
            transaction.limits().awaitMemory();
        }
    }

    private TableDefinition lockToWrite(TableRef table, Key key) {
        transaction.lock(new Lock.OnRow(table.name(), key, true), access);
        TableDefinition definition = table.resolve(tables());
        Snapshot seen = access.readsSnapshot() ? transaction.snapshot() : transaction.snapshotIfTaken();
        if (seen != null
                && version(definition, key, null).sequenceIfPresent()
                        != version(definition, key, seen).sequenceIfPresent()) {
            throw transaction.abortWith(ErrorCode.ROW_CHANGED.exception("Key "
                    + ColumnTypes.literal(definition.key().type(), key.bytes())
                    + " of table " + Literals.text(table.name()) + " has changed since this transaction's snapshot."
                    + " The transaction was rolled back; run it again."));
        }
        return definition;
    }

    private byte @Nullable [] read(TableDefinition table, Key key, @Nullable Snapshot from) {
        Row own = transaction.ownWrite(table, key);
        return own != null ? own.value() : version(table, key, from).value();
    }

    private Version version(TableDefinition table, Key key, @Nullable Snapshot from) {
        return transaction.guarded(() -> from == null ? tables().latest(table, key) : from.get(table, key));
    }
}
