package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.Event;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Engines;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import org.jspecify.annotations.Nullable;

/** Creates, drops and truncates tables. Each change commits at once, outside any transaction. */
public final class Catalogue {
    static final int MAX_TABLES = 10_000;

    private final Mutex mutex = new Mutex();
    private final Tables tables;
    private final CommittedState state;
    private final Transactions transactions;
    private final Committer committer;
    private final Engines engines;

    public Catalogue(
            Tables tables, CommittedState state, Transactions transactions, Committer committer, Engines engines) {
        this.tables = tables;
        this.state = state;
        this.transactions = transactions;
        this.committer = committer;
        this.engines = engines;
    }

    /** Returns the table with the draft's name, after creating it if there is none. Waits for no transaction. */
    public TableDefinition createIfAbsent(TableDefinition draft) {
        committer.catchUp();
        try {
            TableDefinition existing = find(draft.name());
            if (existing != null) {
                return existing;
            }
            append(draft);
        } catch (StoreException e) {
            // Another thread or member may have been quicker.
            if (!ErrorCode.TABLE_EXISTS.matches(e)) {
                throw e;
            }
        }
        return tables.require(draft.name());
    }

    public void create(TableDefinition draft) {
        committer.catchUp();
        append(draft);
    }

    public static StoreException exists(String name) {
        return ErrorCode.TABLE_EXISTS.exception(
                "Table " + Literals.text(name) + " already exists. Drop it first, or choose another name.");
    }

    private void append(TableDefinition draft) {
        try (var ignored = mutex.hold()) {

            if (find(draft.name()) != null) {
                throw exists(draft.name());
            }
            if (tables.catalogue().size() >= MAX_TABLES) {
                throw ErrorCode.TOO_MANY_TABLES.exception(
                        "The store has " + MAX_TABLES
                                + " tables, which is a fixed limit. Drop some, or keep like data in one table under pair keys.");
            }
            engines.checkUsable(draft.engine());
            committer.commit(new Proposal(new Event.CreateTable(draft), state.sequence()));
        }
    }

    /** Returns a table as this store knows it now, which in a cluster may be a moment behind. */
    public @Nullable TableDefinition find(String name) {
        return tables.catalogue().get(name);
    }

    public void drop(String name, Settings connection) {
        Transactions.retrying(connection, () -> change(name, new Event.DropTable(name), connection));
    }

    public void truncate(String name, Settings connection) {
        Transactions.retrying(connection, () -> change(name, new Event.TruncateTable(name), connection));
    }

    /** Waits until no transaction, open or prepared, uses the table. */
    private long change(String name, Event event, Settings connection) {
        committer.catchUp();
        Transaction transaction = transactions.begin(null, connection);
        try {
            transaction.lock(new Lock.OnTable(name, true), Access.of(connection));
            // From here on no timeout can take the lock away.
            transaction.seal();
            try (var ignored = mutex.hold()) {
                tables.require(name);
                return transaction.log(event);
            }
        } finally {
            transaction.finish(true);
        }
    }
}
