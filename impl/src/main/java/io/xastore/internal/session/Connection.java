package io.xastore.internal.session;

import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.Result;
import io.xastore.StoreConnection;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Headroom;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.statement.Caller;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.transaction.Access;
import io.xastore.internal.transaction.Catalogue;
import io.xastore.internal.transaction.CommittedRows;
import io.xastore.internal.transaction.RowAccess;
import io.xastore.internal.transaction.TableRef;
import io.xastore.internal.transaction.TemporaryTables;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.transaction.TransactionRows;
import io.xastore.internal.transaction.Transactions;
import io.xastore.internal.xa.Participant;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What all connections have in common. A subclass says which {@link Participant} does the next call's work: its own,
 * its managed connection's, or the one in the thread's JTA transaction.
 */
public abstract class Connection implements StoreConnection {
    private final Mutex mutex = new Mutex();
    protected volatile Backend backend;
    private final String defaultEngine;
    private final TemporaryTables temporaryTables = new TemporaryTables();
    final Settings settings;
    private volatile Access access;
    private volatile boolean closed;

    /** Where this connection's scans outside transactions took their snapshots. */
    private volatile @Nullable Tables scanned;

    protected Connection(Backend backend, Settings settings) {
        this.backend = backend;
        this.settings = settings;
        this.access = Access.of(settings);
        this.defaultEngine = settings.text(Setting.DEFAULT_ENGINE);
    }

    /** Returns the participant for work that belongs in the caller's transaction, enlisted if that is needed. */
    protected abstract Participant enlisted();

    /** Returns whether the calling thread has a JTA transaction, in which case no call may commit by itself. */
    protected abstract boolean isInsideJtaTransaction();

    /** Returns how the thread's JTA transaction has ended, if this participant was chosen because it has. */
    protected Completion completionFor(Participant participant) {
        return Completion.NONE;
    }

    /** Called once, by the first {@link #close}. */
    protected abstract void closed();

    /** Called with each failure on its way to the application. */
    protected void failed(StoreException failure) {}

    @Override
    public final <K, V> Table<K, V> table(String name, Codec<K> keys, Codec<V> values) {
        TableRef table = new TableRef(
                TableDefinition.checkNotReserved(ErrorCode.required(name, "A table's name")),
                typeOf(keys),
                typeOf(values));
        return call(() -> {
            Catalogue catalogue = backend.catalogue().get();
            TableDefinition existing = temporaryTables.find(name).orElse(catalogue.find(name));
            // In a cluster only the catalogue's answer is sure to be up to date, but it takes a round trip.
            if (existing == null
                    || !(table.matches(existing) || temporaryTables.find(name).isPresent())) {
                existing = catalogue.createIfAbsent(draft(table));
            }
            table.check(existing);

            return new CodedTable<>(this, table, keys, values);
        });
    }

    private static String typeOf(Codec<?> codec) {
        return ErrorCode.required(ErrorCode.required(codec, "A codec").typeName(), "A codec's type name");
    }

    private TableDefinition draft(TableRef table) {
        return TableDefinition.draft(
                table.name(),
                new Column("k", table.keyType(), Column.UNLIMITED),
                new Column("v", table.valueType(), Column.UNLIMITED),
                defaultEngine);
    }

    @Override
    public final Result execute(String statement, Object... parameters) {
        ErrorCode.required(statement, "The statement");
        List<@Nullable Object> values = Arrays.asList(ErrorCode.required(parameters, "A parameter"));
        return call(() -> backend.statements().execute(callerWith(enlisted()), statement, values));
    }

    /** Runs work in the connection's transaction, or else on the committed rows. */
    final <T> T read(Function<RowAccess, T> work) {
        return call(() -> {
            Participant participant = enlisted();
            Transaction transaction = transactionOf(participant);
            RowAccess rows = transaction != null ? new TransactionRows(transaction, access) : committedRows();
            return work.apply(withTemporaryTables(rows, participant, transaction));
        });
    }

    /** Runs work in the connection's transaction, or else in one of its own, which has no snapshot to keep to. */
    final <T> T change(Function<RowAccess, T> work) {
        return call(() -> {
            Participant participant = enlisted();
            completionFor(participant).checkWritable();
            Transaction transaction = transactionOf(participant);
            return transaction != null
                    ? work.apply(
                            withTemporaryTables(new TransactionRows(transaction, access), participant, transaction))
                    : participant.alone(own -> work.apply(withTemporaryTables(
                            new TransactionRows(own, access.at(Isolation.SERIALIZABLE)), participant, own)));
        });
    }

    /** Runs work whose locks would be of no use in a transaction of its own. */
    final <T> T inTransaction(String what, Function<RowAccess, T> work) {
        return call(() -> {
            Participant participant = enlisted();
            completionFor(participant).checkWritable();
            Transaction transaction = transactionOf(participant);
            if (transaction == null) {
                throw ErrorCode.NOT_ENLISTED.exception(
                        what
                                + " needs a transaction, which keeps its rows locked until they are dealt with. Begin one first.");
            }
            return work.apply(withTemporaryTables(new TransactionRows(transaction, access), participant, transaction));
        });
    }

    private RowAccess withTemporaryTables(RowAccess rows, Participant participant, @Nullable Transaction transaction) {
        return temporaryTables.isEmpty()
                ? rows
                : temporaryTables.over(rows, participant::checkMayUseTemporaryTables, transaction);
    }

    /** Every call from the application passes through here. */
    private <T> T call(Supplier<T> work) {
        Headroom.check();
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
    private @Nullable Transaction transactionOf(Participant participant) {
        Transaction transaction = participant.transaction();
        checkOpen();
        if (transaction == null && completionFor(participant) == Completion.NONE && isInsideJtaTransaction()) {
            throw ErrorCode.NOT_ENLISTED.exception(
                    "The thread's JTA transaction ended during this call. Nothing was done. Begin a new one.");
        }
        return transaction;
    }

    private CommittedRows committedRows() {
        CommittedRows rows = backend.transactions().get().committedRows(this);
        if (scanned != rows.tables()) {
            scanned = rows.tables();
        }
        return rows;
    }

    /** Returns a check that throws once this connection is closed, or the engine that runs now has stopped. */
    final Runnable checkForScan() {
        Transactions transactions = backend.transactions().get();
        return () -> {
            checkOpen();
            transactions.checkRunning();
        };
    }

    private void checkOpen() {
        if (closed) {
            throw ErrorCode.CONNECTION_CLOSED.exception("This connection is closed. Get a new one.");
        }
    }

    @Override
    public final void close() {
        Headroom.checkForClosing();
        if (invalidate()) {
            closed();
        }
    }

    /** Makes this connection and its scans unusable without telling anybody, and returns whether it was usable. */
    public final boolean invalidate() {
        try (var ignored = mutex.hold()) {
            boolean wasOpen = !closed;
            closed = true;
            temporaryTables.clear();
            Tables tables = scanned;
            if (tables != null) {
                tables.releaseSnapshots(this);
                scanned = null;
            }
            return wasOpen;
        }
    }

    private Caller callerWith(Participant participant) {
        return new Caller() {
            @Override
            public Participant participant() {
                participant.checkOpen();
                return participant;
            }

            @Override
            public boolean isManaged() {
                Completion completion = completionFor(participant);
                completion.checkWritable();
                return completion == Completion.NONE && isInsideJtaTransaction();
            }

            @Override
            public TemporaryTables temporaryTables() {
                return temporaryTables;
            }

            @Override
            public void setIsolation(Isolation isolation) {
                Connection.this.setIsolation(isolation);
            }

            @Override
            public <T> T change(Function<RowAccess, T> work) {
                return Connection.this.change(work);
            }

            @Override
            public <T> T read(Function<RowAccess, T> work) {
                return transactionOf(participant) != null
                        ? Connection.this.read(work)
                        : committedRows()
                                .inOneSnapshot(rows -> work.apply(withTemporaryTables(rows, participant, null)));
            }
        };
    }
}
