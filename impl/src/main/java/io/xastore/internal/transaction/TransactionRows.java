package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.storage.ColumnTypes;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.Snapshot;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.storage.Version;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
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
    public RowAccess waitingAtMost(long millis) {
        return new TransactionRows(transaction, access.waitingAtMost(millis));
    }

    @Override
    public long now() {
        return transaction.now.getAsLong();
    }

    @Override
    public @Nullable Row get(TableRef table, Key key) {
        if (access.readsSnapshot()) {
            use(table.name());
            return read(
                    table.resolve(tables()),
                    key,
                    transaction.hasClaimed(table.name(), key) ? null : transaction.snapshot());
        }
        transaction.lock(new Lock.OnRow(table.name(), key, false), access);
        return read(table.resolve(tables()), key, null);
    }

    @Override
    public Scan claim(TableRef table, KeyRange range, boolean descending) {
        // All of a table is locked for somebody who is waiting to drop it.
        return transaction.tryLock(new Lock.OnTable(table.name(), false))
                ? new Claims(transaction, table.resolve(tables()), range, descending)
                : () -> null;
    }

    @Override
    public Scan scan(TableRef table, KeyRange range, boolean descending) {
        use(table.name());
        Pages.Source source = access.readsSnapshot() ? transaction.snapshot()::page : tables()::latestPage;
        return new TransactionScan(transaction, new Pages(table.resolve(tables()), descending, source), range, access);
    }

    @Override
    public @Nullable Row getForUpdate(TableRef table, Key key) {
        return readLocked(lockToWrite(table, key), key);
    }

    @Override
    public void putAll(TableRef table, Collection<Row> rows) {
        TableDefinition definition = table.resolve(tables());
        // Checked before locking too, so that a refusal is quick and leaves no lock behind.
        transaction.checkRoom(definition, rows);
        int expiring = 0;
        for (Row row : rows) {
            expiring += row.expiry().leavesRowToRemove() ? 1 : 0;
        }
        awaitRoom(table, expiring);
        for (Row row : rows) {
            definition = lockToWrite(table, row.key());
        }
        List<Row> noted = new ArrayList<>(rows.size());
        for (Row row : rows) {
            noted.add(withReplaced(definition, row));
        }
        transaction.write(definition, noted);
    }

    @Override
    @SuppressWarnings("ReferenceEquality") // Identity tells an unchanged value from an equal new one.
    public byte @Nullable [] update(TableRef table, Key key, Expiry ifNew, Update update) {
        awaitRoom(table, ifNew.leavesRowToRemove() ? 1 : 0);
        TableDefinition definition = lockToWrite(table, key);
        while (true) {
            Row own = transaction.ownWrite(definition, key);
            Row old = own != null ? ifPresent(own) : readLocked(definition, key);
            byte[] before = old == null ? null : old.value();
            byte[] after = transaction.callBack(definition, key, update, before);
            Expiry expiry = after == null ? Expiry.NONE : old == null ? ifNew : old.expiry();
            // Only another connection in the same branch can have got in between.
            if (after == before
                    || transaction.writeIfUnchanged(
                            definition, own, withReplaced(definition, new Row(key, after, expiry)))) {
                return before;
            }
        }
    }

    /** Notes in a write, whose key is locked, the deadline of the committed row. See {@link Expiry#replaced}. */
    private Row withReplaced(TableDefinition table, Row row) {
        Expiry expiry = row.expiry();
        if (!expiry.isFeedOnly() && !tables().deadlines().isIndexed(table)) {
            return row;
        }
        Version committed = version(table, row.key(), null);
        return new Row(
                row.key(),
                row.value(),
                expiry.replacing(committed.value() == null ? Expiry.NO_ROW : committed.deadline()));
    }

    private void awaitRoom(TableRef table, int expiringRows) {
        if (!TableDefinition.isReserved(table.name())) {
            transaction.limits().awaitMemory();
            transaction.limits().pace.admit(expiringRows, transaction::isOpen);
        }
    }

    private TableDefinition lockToWrite(TableRef table, Key key) {
        transaction.lock(new Lock.OnRow(table.name(), key, true), access);
        TableDefinition definition = table.resolve(tables());
        Snapshot seen = snapshotFor(table.name(), key);
        if (seen != null && hasChangedSince(seen, definition, key)) {
            throw transaction.abortWith(ErrorCode.ROW_CHANGED.exception("Key "
                    + ColumnTypes.literal(definition.key().type(), key.bytes())
                    + " of table " + Literals.text(table.name()) + " has changed since this transaction's snapshot."
                    + " The transaction was rolled back; run it again."));
        }
        return definition;
    }

    /** Returns the snapshot that a write of a key must agree with, if there is one. */
    private @Nullable Snapshot snapshotFor(String table, Key key) {
        Snapshot seen = access.readsSnapshot() ? transaction.snapshot() : transaction.snapshotIfTaken();
        return seen == null || transaction.hasClaimed(table, key) ? null : seen;
    }

    /** The removal of an expired row is no change, since it must make nobody fail. */
    private boolean hasChangedSince(Snapshot seen, TableDefinition table, Key key) {
        Version latest = version(table, key, null);
        Version old = version(table, key, seen);
        return latest.sequenceIfPresent(transaction.now) != old.sequenceIfPresent(transaction.now)
                && !(latest.value() == null
                        && old.hasDeadline()
                        && !tables().deadlines().mayHaveBeenReplacedSince(seen.sequence(), table, key));
    }

    /** Reads a key that is locked for writing. A snapshot still has a row that has expired since it was taken. */
    private @Nullable Row readLocked(TableDefinition table, Key key) {
        return read(table, key, tables().deadlines().isIndexed(table) ? snapshotFor(table.name(), key) : null);
    }

    private @Nullable Row read(TableDefinition table, Key key, @Nullable Snapshot from) {
        Row own = transaction.ownWrite(table, key);
        return ifPresent(own != null ? own : version(table, key, from).toRow(key));
    }

    private @Nullable Row ifPresent(Row row) {
        return row.isPresent(transaction.now) ? row : null;
    }

    private Version version(TableDefinition table, Key key, @Nullable Snapshot from) {
        return transaction.guarded(() -> from == null ? tables().latest(table, key) : from.get(table, key));
    }
}
