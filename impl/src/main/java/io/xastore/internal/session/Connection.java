package io.xastore.internal.session;

import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.StoreConnection;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.storage.mvstore.MvStoreEngine;
import io.xastore.internal.transaction.Access;
import io.xastore.internal.transaction.Engine;
import io.xastore.internal.transaction.Participant;
import io.xastore.internal.transaction.Scan;
import io.xastore.internal.transaction.TableRef;
import io.xastore.internal.transaction.Transaction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What all connections have in common. A subclass says which {@link Participant} does the next call's work: its own,
 * its managed connection's, or the one in the thread's JTA transaction.
 */
public abstract class Connection implements StoreConnection {
    private volatile Access access;
    private volatile boolean closed;

    /** Where this connection's scans outside transactions took their snapshots. */
    private volatile @Nullable Tables scanned;

    protected Connection(Access access) {
        this.access = access;
    }

    /** Returns the participant for work that belongs in the caller's transaction, enlisted if that is needed. */
    protected abstract Participant enlisted();

    /** Returns whether the calling thread has a JTA transaction, in which case no call may commit by itself. */
    protected abstract boolean isInsideJtaTransaction();

    /** Returns the running engine, without enlisting anything. */
    protected abstract Engine engine();

    /** Called once, by the first {@link #close}. */
    protected abstract void closed();

    /** Called with each failure on its way to the application. */
    protected void failed(StoreException failure) {}

    @Override
    public final <K, V> Table<K, V> table(String name, Codec<K> keys, Codec<V> values) {
        TableRef table = new TableRef(ErrorCode.required(name, "A table's name"), typeOf(keys), typeOf(values));
        return call(() -> {
            Engine engine = engine();
            TableDefinition existing = engine.tables().catalogue().get(name);
            table.check(existing != null ? existing : engine.catalogue().createIfAbsent(draft(table)));
            return new CodedTable<>(this, table, keys, values);
        });
    }

    private static String typeOf(Codec<?> codec) {
        return ErrorCode.required(ErrorCode.required(codec, "A codec").typeName(), "A codec's type name");
    }

    private static TableDefinition draft(TableRef table) {
        return TableDefinition.draft(
                table.name(),
                new Column("k", table.keyType(), Column.UNLIMITED),
                new Column("v", table.valueType(), Column.UNLIMITED),
                MvStoreEngine.NAME);
    }

    /** Every call from the application passes through here. */
    final <T extends @Nullable Object> T call(Supplier<T> work) {
        checkOpen();
        try {
            return work.get();
        } catch (StoreException e) {
            failed(e);
            throw e;
        }
    }

    protected final void setIsolation(Isolation isolation) {
        access = access.at(isolation);
    }

    /**
     * Returns the transaction for this call, or null if there is none. A server invalidates a handle before it resets the
     * participant, so checking afterwards keeps a call that was overtaken by that from running outside its transaction.
     */
    final @Nullable Transaction transactionOf(Participant participant) {
        Transaction transaction = participant.transaction();
        checkOpen();
        if (transaction == null && isInsideJtaTransaction()) {
            throw ErrorCode.NOT_ENLISTED.exception(
                    "The thread's JTA transaction ended during this call. Nothing was done. Begin a new one.");
        }
        return transaction;
    }

    final Access access() {
        return access;
    }

    final Scan scanCommitted(Tables tables, TableRef table, KeyRange range, boolean descending) {
        scanned = tables;
        return Scan.ofCommitted(tables, this, table, range, descending);
    }

    final void checkOpen() {
        if (closed) {
            throw ErrorCode.CONNECTION_CLOSED.exception("This connection is closed. Get a new one.");
        }
    }

    @Override
    public final void close() {
        if (invalidate()) {
            closed();
        }
    }

    /** Makes this connection and its scans unusable without telling anybody, and returns whether it was usable. */
    public final synchronized boolean invalidate() {
        boolean wasOpen = !closed;
        closed = true;
        Tables tables = scanned;
        if (tables != null) {
            tables.releaseSnapshots(this);
            scanned = null;
        }
        return wasOpen;
    }
}
