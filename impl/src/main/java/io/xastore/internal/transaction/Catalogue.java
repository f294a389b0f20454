package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Engines;
import io.xastore.internal.storage.TableDefinition;
import java.util.Map;
import java.util.Set;

/** Creates, drops and truncates tables. Each change commits at once, outside any transaction. */
public final class Catalogue {
    static final int MAX_TABLES = 10_000;

    private final Mutex mutex = new Mutex();
    private final Engine engine;
    private final Engines engines;

    Catalogue(Engine engine, Engines engines) {
        this.engine = engine;
        this.engines = engines;
    }

    /** Returns the table with the draft's name, after creating it if there is none. Waits for no transaction. */
    public TableDefinition createIfAbsent(TableDefinition draft) {
        engine.catchUp();
        try {
            TableDefinition existing = engine.tables().catalogue().get(draft.name());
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
        return engine.tables().require(draft.name());
    }

    public void create(TableDefinition draft) {
        engine.catchUp();
        append(draft);
    }

    public static StoreException exists(String name) {
        return ErrorCode.TABLE_EXISTS.exception(
                "Table " + Literals.text(name) + " already exists. Drop it first, or choose another name.");
    }

    private void append(TableDefinition draft) {
        try (var ignored = mutex.hold()) {

            Map<String, TableDefinition> tables = engine.tables().catalogue();
            if (tables.containsKey(draft.name())) {
                throw exists(draft.name());
            }
            if (tables.size() >= MAX_TABLES) {
                throw ErrorCode.TOO_MANY_TABLES.exception(
                        "The store has " + MAX_TABLES
                                + " tables, which is a fixed limit. Drop some, or keep like data in one table under pair keys.");
            }
            engines.checkUsable(draft.engine());
            engine.append(new Event.CreateTable(draft));
        }
    }

    void checkUsable(String engineName, Disk disk) {
        engines.provider(engineName).checkUsable(disk);
    }

    public Set<String> engineNames() {
        return engines.names();
    }

    public void drop(String name, Settings connection) {
        Transactions.retrying(connection, () -> change(name, new Event.DropTable(name), connection));
    }

    public void truncate(String name, Settings connection) {
        Transactions.retrying(connection, () -> change(name, new Event.TruncateTable(name), connection));
    }

    /** Waits until no transaction, open or prepared, uses the table. */
    private long change(String name, Event event, Settings connection) {
        engine.catchUp();
        Transaction transaction = engine.transactions().begin(null, connection);
        try {
            transaction.lock(new Lock.OnTable(name, true), Access.of(connection));
            // From here on no timeout can take the lock away.
            transaction.seal();
            try (var ignored = mutex.hold()) {
                engine.tables().require(name);
                return transaction.log(event);
            }
        } finally {
            transaction.finish(true);
        }
    }
}
