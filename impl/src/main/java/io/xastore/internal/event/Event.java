package io.xastore.internal.event;

import io.xastore.internal.lock.Lock;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.TableWrites;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the log records. Each event has its own sequence, and so its own GTID. */
public sealed interface Event {
    /** Returns the rows that the event carries. */
    default List<TableWrites> writes() {
        return List.of();
    }

    /** Returns the branch that the event is about, if any. */
    default @Nullable BranchId xid() {
        return null;
    }

    /** Returns the locks under which the event is logged. A decision has none: its branch holds them. */
    default List<Lock> locks() {
        List<Lock> locks = new ArrayList<>();
        if (this instanceof Clear clear) {
            locks.add(new Lock.OnTable(clear.name(), true));
        } else if (this instanceof Prepare prepare) {
            locks.addAll(prepare.otherLocks());
        }
        for (TableWrites table : this instanceof CommitPrepared ? List.<TableWrites>of() : writes()) {
            table.rows().forEach(row -> locks.add(new Lock.OnRow(table.table().name(), row.key(), true)));
        }
        return locks;
    }

    /** Returns the event without what it repeats of an earlier one. */
    default Event withoutRepeats() {
        return this instanceof CommitPrepared commit
                ? new CommitPrepared(commit.xid, commit.heuristic, List.of())
                : this;
    }

    /** Returns the oldest format version that can hold the event. */
    default int version() {
        boolean newer = (this instanceof Prepare prepare && !prepare.member.isEmpty())
                || (this instanceof CreateTable create && create.table.name().equals(TableDefinition.DELIVERIES));
        for (TableWrites table : writes()) {
            newer = newer || table.involvesDeadlines();
        }
        return newer ? 2 : 1;
    }

    /** Returns whether it removes rows whose deadlines have passed. Such an event does nothing else. */
    default boolean isExpiry() {
        return this instanceof Commit commit
                && !commit.writes.isEmpty()
                && commit.writes.get(0).rows().stream()
                        .limit(1)
                        .anyMatch(row -> row.expiry().kind() == Expiry.Kind.PASSED);
    }

    /** Removes all rows of a table. */
    sealed interface Clear extends Event {
        String name();
    }

    /** Who prepared a branch. Finishing a manager's branch by statement is a heuristic decision. */
    enum Origin {
        MANAGER,
        STATEMENT
    }

    /**
     * A one-phase commit.
     *
     * @param xid null for a local transaction
     */
    record Commit(@Nullable BranchId xid, List<TableWrites> writes) implements Event {}

    /**
     * A branch's promise, with the locks that its writes do not imply.
     *
     * @param member of a cluster, whose server is to recover the branch, or empty
     */
    record Prepare(BranchId xid, Origin origin, List<TableWrites> writes, List<Lock> otherLocks, String member)
            implements Event {
        public Prepare(BranchId xid, Origin origin, List<TableWrites> writes, List<Lock> otherLocks) {
            this(xid, origin, writes, otherLocks, "");
        }

        public Prepare through(String owner) {
            return new Prepare(xid, origin, writes, otherLocks, owner);
        }
    }

    /**
     * The decision to commit a prepared branch.
     *
     * @param writes repeated from the prepare unless that is in the same log file, so that each file can be read on its own
     */
    record CommitPrepared(BranchId xid, boolean heuristic, List<TableWrites> writes) implements Event {}

    record RollbackPrepared(BranchId xid, boolean heuristic) implements Event {}

    /** The end of a heuristic outcome. */
    record Forget(BranchId xid) implements Event {}

    /** The table's id becomes this event's sequence. */
    record CreateTable(TableDefinition table) implements Event {}

    record DropTable(String name) implements Clear {}

    record TruncateTable(String name) implements Clear {}
}
