package io.xastore.internal.statement;

import io.xastore.Result;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.feed.Subscriber;
import io.xastore.internal.feed.Subscriptions;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.recovery.Copies;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.recovery.Housekeeping;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.transaction.Transactions;
import io.xastore.internal.xa.Branch;
import io.xastore.internal.xa.Branches;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Runs SET, SHOW and the statements that maintain the store. */
public record AdministrationStatements(
        Committer committer,
        Supplier<Membership> membership,
        CommittedState state,
        Tables tables,
        Set<String> engineNames,
        Transactions transactions,
        Branches branches,
        Subscriptions subscriptions,
        Housekeeping housekeeping,
        Copies copies,
        VitalSigns vitalSigns,
        LogStatements log,
        Environment environment) {
    /** Only a cluster has the last. */
    private static final String[] TRANSACTION_COLUMNS = {
        "Id", "Xid", "State", "Age_seconds", "Size_bytes", "Locks", "Gtid", "Waits_for", "Member"
    };

    Result run(Caller caller, Statement.Administration statement) {
        try {
            if (statement instanceof Statement.SetVariable set) {
                return set(caller, set);
            } else if (statement instanceof Statement.ShowCreateTable show) {
                committer.catchUp();
                TableDefinition table = tables.require(TableDefinition.checkNotReserved(show.name()));
                return rows("Table", "Create Table")
                        .add(table.name(), TableParser.write(table))
                        .build();
            } else if (statement instanceof Statement.ShowDeadLetters show) {
                return showDeadLetters(show.limit());
            } else if (statement instanceof Statement.ShowEvents show) {
                return log.withHistory().showEvents(show);
            } else if (statement instanceof Statement.PurgeTo purge) {
                return log.withHistory().purgeTo(purge.file());
            } else if (statement instanceof Statement.PurgeBefore purge) {
                return log.withHistory().purgeBefore(purge.time());
            } else if (statement instanceof Statement.Backup backup) {
                return backUp(backup.directory());
            } else if (statement instanceof Statement.DropMember drop) {
                return dropMember(drop.name());
            }
            return run(caller, (Statement.Plain) statement);
        } catch (IOException | InvalidPathException e) {
            throw ErrorCode.DISK_FAILED.exception(
                    "A file could not be read or written. Check the path and the disk. The cause: " + e, e);
        }
    }

    private Result run(Caller caller, Statement.Plain statement) throws IOException {
        return switch (statement) {
            case SHOW_TABLES -> showTables();
            case SHOW_ENGINES -> showEngines(caller);
            case SHOW_STATUS -> showStatus();
            case SHOW_TRANSACTIONS -> showTransactions();
            case SHOW_SUBSCRIPTIONS -> showSubscriptions();
            case SHOW_CLUSTER -> showCluster();
            case SHOW_BINARY_LOGS -> log.withHistory().showFiles();
            case FLUSH_BINARY_LOGS -> log.flush();
            case CHECKPOINT -> {
                housekeeping.checkpoint();
                yield Rows.NONE;
            }
        };
    }

    private Rows.Builder rows(String... columns) {
        return new Rows.Builder(environment.settings(), columns);
    }

    private static Result set(Caller caller, Statement.SetVariable set) {
        Settings changed = caller.participant().settings().with(set.setting(), set.value());
        if (set.setting() == Setting.ISOLATION) {
            caller.setIsolation(changed.isolation());
        } else {
            caller.participant().setSettings(changed);
        }
        return Rows.NONE;
    }

    private Result showTables() {
        committer.catchUp();
        Rows.Builder result = rows("Table");
        tables.catalogue().keySet().stream()
                .filter(name -> !TableDefinition.isReserved(name))
                .sorted()
                .forEach(result::add);
        return result.build();
    }

    private Result showEngines(Caller caller) {
        Rows.Builder result = rows("Engine", "Support", "Tables");
        String byDefault = caller.participant().settings().text(Setting.DEFAULT_ENGINE);
        for (String name : engineNames) {
            long count = tables.catalogue().values().stream()
                    .filter(table -> table.engine().equals(name) && !TableDefinition.isReserved(table.name()))
                    .count();
            result.add(name, name.equals(byDefault) ? "DEFAULT" : "YES", count);
        }
        return result.build();
    }

    private Result showStatus() throws IOException {
        Rows.Builder result = rows("Variable_name", "Value");
        vitalSigns.byName().forEach((name, value) -> result.add(name, value.toString()));
        return result.build();
    }

    private Result showTransactions() {
        Membership cluster = membership.get();
        int columns = TRANSACTION_COLUMNS.length - (cluster.equals(Membership.ALONE) ? 1 : 0);
        Rows.Builder result = rows(Arrays.copyOf(TRANSACTION_COLUMNS, columns));
        Consumer<Object[]> add = row -> result.add(Arrays.copyOf(row, columns));
        Map<BranchId, InDoubt> inDoubt = new LinkedHashMap<>();
        state.inDoubt().forEach(branch -> inDoubt.put(branch.xid(), branch));
        for (Transaction.Summary open : transactions.summaries()) {
            Branch branch = open.xid() == null ? null : branches.find(open.xid());
            InDoubt logged = open.xid() == null ? null : inDoubt.remove(open.xid());
            add.accept(new Object[] {
                open.number(),
                Objects.toString(open.xid(), ""),
                (branch == null ? BranchState.ACTIVE : branch.state()).label(),
                environment.clock().secondsSince(open.startNanos()),
                open.size(),
                (long) open.locks(),
                logged == null ? "" : state.gtid(logged.sequence()).toString(),
                String.join(", ", open.blockers()),
                logged == null ? "" : cluster.ownerOf(logged.xid())
            });
        }
        // What is left holds nothing any longer, but its xid is still in use.
        for (Branch branch : branches.list()) {
            InDoubt logged = inDoubt.get(branch.xid());
            Transaction.Summary ended = branch.summary();
            if (ended.ended() && branch.state() != BranchState.FINISHED && branch.state() != BranchState.PREPARED) {
                String gtid =
                        logged == null ? "" : state.gtid(logged.sequence()).toString();
                add.accept(new Object[] {
                    ended.number(),
                    branch.xid().toString(),
                    branch.state().label(),
                    environment.clock().secondsSince(ended.startNanos()),
                    0L,
                    0L,
                    gtid,
                    "",
                    cluster.ownerOf(branch.xid())
                });
            }
        }
        return result.build();
    }

    private Result showSubscriptions() {
        Rows.Builder result = rows("Name", "State", "Position", "Lag", "Failing_gtid", "Attempts", "Error");
        for (Subscriber.State row : subscriptions.states()) {
            result.add(
                    row.name(), row.state(), row.position(), row.lag(), row.failingGtid(), row.attempts(), row.error());
        }
        return result.build();
    }

    private Result showDeadLetters(Statement.Limit limit) {
        committer.catchUp();
        Rows.Builder result =
                rows("Subscription", "Gtid", "State", "Committed", "Tables", "Changes", "Attempts", "Error");
        subscriptions
                .deadLetters()
                .list(
                        limit.offset(),
                        limit.count(),
                        letter -> result.add(
                                letter.subscription(),
                                letter.gtid(),
                                letter.state(),
                                Instant.ofEpochMilli(letter.committedMillis()),
                                letter.tables(),
                                letter.changes(),
                                letter.attempts(),
                                letter.error()));
        return result.build();
    }

    private Result showCluster() {
        Rows.Builder result =
                rows("Member", "Address", "Role", "Lag", "Local", "State", "Format", "History", "Problem");
        membership
                .get()
                .members()
                .forEach(member -> result.add(
                        member.member(),
                        member.address(),
                        member.role(),
                        member.lag(),
                        member.local() ? "YES" : "NO",
                        member.state(),
                        member.format(),
                        member.history(),
                        member.problem()));
        return result.build();
    }

    private Result dropMember(String member) {
        membership.get().drop(member);
        long orphans = state.inDoubt().stream()
                .filter(branch -> membership.get().ownerOf(branch.xid()).equals(member))
                .count();
        if (orphans == 0) {
            return Rows.NONE;
        }
        String warning = "Member " + member + " was dropped with branches in doubt (" + orphans
                + "), which keep their locks. SHOW TRANSACTIONS lists them. Add a member of that name again with its server's"
                + " transaction log, or settle them with XA COMMIT or XA ROLLBACK.";
        Log.warn(warning, null);
        return rows("Warning").add(warning).build();
    }

    private Result backUp(String directory) throws IOException {
        Path target = LocalDisk.createEmptyDirectory(
                Path.of(ErrorCode.required(directory.isBlank() ? null : directory, "The directory")));
        committer.catchUp();
        return rows("Directory", "Gtid")
                .add(target.toString(), copies.backUp(new LocalDisk(target)).toString())
                .build();
    }
}
