package io.xastore.internal.statement;

import io.xastore.Result;
import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.feed.Subscriptions;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.transaction.Catalogue;
import io.xastore.internal.transaction.TemporaryTables;
import io.xastore.internal.xa.Participant;
import java.util.Objects;
import java.util.function.Supplier;

/** Runs the statements that end a local transaction: on purpose, or, as in MariaDB, by changing the catalogue. */
record ControlStatements(Supplier<Catalogue> catalogue, Supplier<Subscriptions> subscriptions) {
    Result run(Caller caller, Statement.Control statement) {
        if (ranOnTemporaryTable(caller, statement)) {
            return Rows.NONE;
        }
        checkUnmanaged(caller);
        Participant participant = caller.participant();
        if (statement == Statement.Local.ROLLBACK || (statement == Statement.Local.BEGIN && !participant.isWorking())) {
            participant.rollback();
        } else {
            participant.commit();
        }
        if (statement == Statement.Local.BEGIN) {
            participant.begin();
        } else if (statement instanceof Statement.CreateTable create) {
            create(participant, create);
        } else if (statement instanceof Statement.DropTable drop) {
            drop(participant, drop);
        } else if (statement instanceof Statement.TruncateTable truncate) {
            catalogue.get().truncate(TableDefinition.checkNotReserved(truncate.name()), participant.settings());
        } else if (statement instanceof Statement.DropSubscription drop) {
            subscriptions.get().drop(drop.name());
        } else if (statement instanceof Statement.SkipInSubscription skip) {
            subscriptions.get().skip(skip.name(), skip.gtid());
        } else if (statement instanceof Statement.EndDeadLetters end) {
            subscriptions.get().endDeadLetters(end.name(), end.gtid(), end.retry());
        } else if (!(statement instanceof Statement.Local)) {
            throw new IllegalStateException("Nothing runs " + statement);
        }
        return Rows.NONE;
    }

    /** These take effect at once, and commit nothing. */
    private static boolean ranOnTemporaryTable(Caller caller, Statement.Control statement) {
        TemporaryTables tables = caller.temporaryTables();
        if (statement instanceof Statement.CreateTable create && create.temporary()) {
            caller.participant().checkMayUseTemporaryTables();
            if (!create.ifAbsent() || tables.find(create.name()).isEmpty()) {
                tables.create(TableDefinition.draft(create.name(), create.key(), create.value(), "TEMPORARY"));
            }
            return true;
        } else if (statement instanceof Statement.DropTable drop
                && (drop.temporaryOnly() || tables.find(drop.name()).isPresent())) {
            caller.participant().checkMayUseTemporaryTables();
            if (!tables.drop(drop.name()) && !drop.ifPresent()) {
                throw unknown(drop);
            }
            return true;
        } else if (statement instanceof Statement.TruncateTable truncate
                && tables.find(truncate.name()).isPresent()) {
            caller.participant().checkMayUseTemporaryTables();
            TableDefinition table = tables.find(truncate.name()).orElseThrow();
            tables.drop(table.name());
            tables.create(table);
            return true;
        }
        return false;
    }

    private static StoreException unknown(Statement.DropTable drop) {
        return ErrorCode.UNKNOWN_TABLE.exception(
                "Unknown table " + Literals.text(drop.name()) + ". Check its name, or use DROP TABLE IF EXISTS.");
    }

    static void checkUnmanaged(Caller caller) {
        if (caller.isManaged()) {
            throw ErrorCode.XA_WRONG_STATE.exception(
                    "XAER_RMFAIL: The statement cannot be executed when the container's"
                            + " transaction is in the ACTIVE state, since it would end it. Run it outside that transaction.");
        }
    }

    private void create(Participant participant, Statement.CreateTable create) {
        String engine = Objects.requireNonNullElse(
                create.engine(), participant.settings().text(Setting.DEFAULT_ENGINE));
        TableDefinition draft = TableDefinition.draft(create.name(), create.key(), create.value(), engine);
        if (create.ifAbsent()) {
            catalogue.get().createIfAbsent(draft);
        } else {
            catalogue.get().create(draft);
        }
    }

    private void drop(Participant participant, Statement.DropTable drop) {
        try {
            catalogue.get().drop(TableDefinition.checkNotReserved(drop.name()), participant.settings());
        } catch (StoreException e) {
            if (!ErrorCode.NO_SUCH_TABLE.matches(e)) {
                throw e;
            } else if (!drop.ifPresent()) {
                throw unknown(drop);
            }
        }
    }
}
