package io.xastore.internal.statement;

import io.xastore.Result;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.transaction.Branch;
import io.xastore.internal.transaction.BranchId;
import io.xastore.internal.transaction.BranchState;
import io.xastore.internal.transaction.Cluster;
import io.xastore.internal.transaction.Copies;
import io.xastore.internal.transaction.Engine;
import io.xastore.internal.transaction.InDoubt;
import io.xastore.internal.transaction.Status;
import io.xastore.internal.transaction.Subscriptions;
import io.xastore.internal.transaction.Transaction;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;

/** Runs SET, SHOW and the statements that maintain the store. */
final class AdministrationStatements {
    private final Caller caller;
    private final Engine engine;

    AdministrationStatements(Caller caller) {
        this.caller = caller;
        this.engine = caller.participant().engine();
    }

    Result run(Statement.Administration statement) {
        try {
            if (statement instanceof Statement.SetVariable set) {
                return set(set);
            } else if (statement instanceof Statement.ShowCreateTable show) {
                engine.catchUp();
                TableDefinition table = engine.tables().require(TableDefinition.checkNotReserved(show.name()));
                return rows("Table", "Create Table")
                        .add(table.name(), TableParser.write(table))
                        .build();
            } else if (statement instanceof Statement.ShowEvents show) {
                return new LogStatements(engine).showEvents(show);
            } else if (statement instanceof Statement.PurgeTo purge) {
                return new LogStatements(engine).purgeTo(purge.file());
            } else if (statement instanceof Statement.PurgeBefore purge) {
                return new LogStatements(engine).purgeBefore(purge.time());
            } else if (statement instanceof Statement.Backup backup) {
                return backUp(backup.directory());
            } else if (statement instanceof Statement.DropMember drop) {
                cluster().drop(drop.name());
                return Rows.NONE;
            }
            return run((Statement.Plain) statement);
        } catch (IOException | InvalidPathException e) {
            throw ErrorCode.DISK_FAILED.exception(
                    "A file could not be read or written. Check the path and the disk. The cause: " + e, e);
        }
    }

    private Result run(Statement.Plain statement) throws IOException {
        return switch (statement) {
            case SHOW_TABLES -> showTables();
            case SHOW_ENGINES -> showEngines();
            case SHOW_STATUS -> showStatus();
            case SHOW_TRANSACTIONS -> showTransactions();
            case SHOW_SUBSCRIPTIONS -> showSubscriptions();
            case SHOW_CLUSTER -> showCluster();
            case SHOW_BINARY_LOGS -> new LogStatements(engine).showFiles();
            case FLUSH_BINARY_LOGS -> {
                engine.rotateLog();
                yield Rows.NONE;
            }
            case CHECKPOINT -> {
                engine.checkpoint();
                yield Rows.NONE;
            }
        };
    }

    private Rows.Builder rows(String... columns) {
        return new Rows.Builder(engine.settings(), columns);
    }

    private Result set(Statement.SetVariable set) {
        Settings changed = caller.participant().settings().with(set.setting(), set.value());
        if (set.setting() == Setting.ISOLATION) {
            caller.setIsolation(changed.isolation());
        } else {
            caller.participant().setSettings(changed);
        }
        return Rows.NONE;
    }

    private Result showTables() {
        engine.catchUp();
        Rows.Builder result = rows("Table");
        engine.tables().catalogue().keySet().stream()
                .filter(name -> !TableDefinition.isReserved(name))
                .sorted()
                .forEach(result::add);
        return result.build();
    }

    private Result showEngines() {
        Rows.Builder result = rows("Engine", "Support", "Tables");
        String byDefault = caller.participant().settings().text(Setting.DEFAULT_ENGINE);
        for (String name : engine.catalogue().engineNames()) {
            long tables = engine.tables().catalogue().values().stream()
                    .filter(table -> table.engine().equals(name) && !TableDefinition.isReserved(table.name()))
                    .count();
            result.add(name, name.equals(byDefault) ? "DEFAULT" : "YES", tables);
        }
        return result.build();
    }

    private Result showStatus() throws IOException {
        Rows.Builder result = rows("Variable_name", "Value");
        Status.of(engine).byName().forEach((name, value) -> result.add(name, value.toString()));
        return result.build();
    }

    private Result showTransactions() {
        Rows.Builder result = rows("Id", "Xid", "State", "Age_seconds", "Size_bytes", "Locks", "Gtid", "Waits_for");
        Map<BranchId, InDoubt> inDoubt = new LinkedHashMap<>();
        engine.state().inDoubt().forEach(branch -> inDoubt.put(branch.xid(), branch));
        for (Transaction.Summary open : engine.transactions().summaries()) {
            Branch branch = open.xid() == null ? null : engine.branches().find(open.xid());
            InDoubt logged = open.xid() == null ? null : inDoubt.remove(open.xid());
            result.add(
                    open.number(),
                    Objects.toString(open.xid(), ""),
                    (branch == null ? BranchState.ACTIVE : branch.state()).label(),
                    engine.clock().secondsSince(open.startNanos()),
                    open.size(),
                    (long) open.locks(),
                    logged == null ? "" : engine.gtid(logged.sequence()).toString(),
                    String.join(", ", open.blockers()));
        }
        // What is left holds nothing any longer, but its xid is still in use.
        for (Branch branch : engine.branches().list()) {
            InDoubt logged = inDoubt.get(branch.xid());
            Transaction.Summary ended = branch.summary();
            if (ended.ended() && branch.state() != BranchState.FINISHED && branch.state() != BranchState.PREPARED) {
                String gtid =
                        logged == null ? "" : engine.gtid(logged.sequence()).toString();
                result.add(
                        ended.number(),
                        branch.xid().toString(),
                        branch.state().label(),
                        engine.clock().secondsSince(ended.startNanos()),
                        0L,
                        0L,
                        gtid,
                        "");
            }
        }
        return result.build();
    }

    private Result showSubscriptions() {
        Rows.Builder result = rows("Name", "State", "Position", "Lag", "Failing_gtid", "Attempts", "Error");
        for (Subscriptions.State state : engine.subscriptions().states()) {
            result.add(
                    state.name(),
                    state.state(),
                    state.position(),
                    state.lag(),
                    state.failingGtid(),
                    state.attempts(),
                    state.error());
        }
        return result.build();
    }

    private Result showCluster() {
        Rows.Builder result = rows("Member", "Address", "Role", "Lag", "Local");
        if (engine.cluster() != null) {
            cluster()
                    .members()
                    .forEach(state -> result.add(
                            state.member(), state.address(), state.role(), state.lag(), state.local() ? "YES" : "NO"));
        }
        return result.build();
    }

    private Cluster cluster() {
        Cluster cluster = engine.cluster();
        if (cluster == null) {
            throw ErrorCode.BAD_MEMBER.exception(
                    "This is a single store. Run the statement on a member of the cluster.");
        }
        return cluster;
    }

    private Result backUp(String directory) throws IOException {
        Path target = LocalDisk.createEmptyDirectory(
                Path.of(ErrorCode.required(directory.isBlank() ? null : directory, "The directory")));
        return rows("Directory", "Gtid")
                .add(
                        target.toString(),
                        Copies.backUp(engine, new LocalDisk(target)).toString())
                .build();
    }
}
