package io.xastore.internal.statement;

import io.xastore.Result;
import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.transaction.Gtid;
import io.xastore.internal.transaction.Participant;
import io.xastore.internal.transaction.TemporaryTables;
import java.util.Objects;

/** Runs the statements that end a local transaction: on purpose, or, as in MariaDB, by changing the catalogue. */
final class ControlStatements {
    private ControlStatements() {}

    static Result run(Caller caller, Statement.Control statement) {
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
            participant
                    .engine()
                    .catalogue()
                    .truncate(TableDefinition.checkNotReserved(truncate.name()), participant.settings());
        } else if (statement instanceof Statement.DropSubscription drop) {
            participant.engine().subscriptions().drop(drop.name());
        } else if (statement instanceof Statement.SkipInSubscription skip) {
            participant
                    .engine()
                    .subscriptions()
                    .skip(
                            skip.name(),
                            Gtid.parse(skip.gtid(), participant.engine().storeId()));
        }
        return Rows.NONE;
    }

    /** These take effect at once, and commit nothing. */
    private static boolean ranOnTemporaryTable(Caller caller, Statement.Control statement) {
        TemporaryTables tables = caller.temporaryTables();
        if (statement instanceof Statement.CreateTable create && create.temporary()) {
            TemporaryTables.checkUsableBy(caller.participant());
            if (!create.ifAbsent() || tables.find(create.name()).isEmpty()) {
                tables.create(TableDefinition.draft(create.name(), create.key(), create.value(), "TEMPORARY"));
            }
            return true;
        } else if (statement instanceof Statement.DropTable drop
                && (drop.temporaryOnly() || tables.find(drop.name()).isPresent())) {
            TemporaryTables.checkUsableBy(caller.participant());
            if (!tables.drop(drop.name()) && !drop.ifPresent()) {
                throw unknown(drop);
            }
            return true;
        } else if (statement instanceof Statement.TruncateTable truncate
                && tables.find(truncate.name()).isPresent()) {
            TemporaryTables.checkUsableBy(caller.participant());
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

    private static void create(Participant participant, Statement.CreateTable create) {
        String engine = Objects.requireNonNullElse(
                create.engine(), participant.settings().text(Setting.DEFAULT_ENGINE));
        TableDefinition draft = TableDefinition.draft(create.name(), create.key(), create.value(), engine);
        if (create.ifAbsent()) {
            participant.engine().catalogue().createIfAbsent(draft);
        } else {
            participant.engine().catalogue().create(draft);
        }
    }

    private static void drop(Participant participant, Statement.DropTable drop) {
        try {
            participant
                    .engine()
                    .catalogue()
                    .drop(TableDefinition.checkNotReserved(drop.name()), participant.settings());
        } catch (StoreException e) {
            if (!ErrorCode.NO_SUCH_TABLE.matches(e)) {
                throw e;
            } else if (!drop.ifPresent()) {
                throw unknown(drop);
            }
        }
    }
}
