package io.xastore.internal.statement;

import io.xastore.StoreException;
import io.xastore.internal.binlog.GroupCommit;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.lock.Locks;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.transaction.Transactions;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** An engine's figures, each worked out when it is asked for. Counts begin when it opens, and so again after a failure. */
public record VitalSigns(
        CommittedState state,
        Transactions transactions,
        GroupCommit log,
        Locks locks,
        Segments segments,
        LongSupplier checkpointed,
        Supplier<@Nullable StoreException> obstacle) {
    public Gtid lastGtid() {
        return state.gtid(state.sequence());
    }

    public long commits() {
        return transactions.commits();
    }

    public long rollbacks() {
        return transactions.rollbacks();
    }

    public long flushes() {
        return log.flushes();
    }

    public double averageGroupSize() {
        return Math.round(100.0 * log.entries() / Math.max(1, log.flushes())) / 100.0;
    }

    public long lockWaits() {
        return locks.waits();
    }

    public long deadlocks() {
        return locks.deadlocks();
    }

    public long branchesInDoubt() {
        return state.inDoubt().stream()
                .filter(branch -> branch.state() == BranchState.PREPARED)
                .count();
    }

    public long oldestInDoubtSeconds() {
        return state.inDoubt().stream()
                .map(InDoubt::xid)
                .mapToLong(state::secondsPrepared)
                .max()
                .orElse(0);
    }

    public long logSizeBytes() throws IOException {
        return segments.totalSize();
    }

    /** Returns the figures under the names that SHOW STATUS gives them. */
    Map<String, Object> byName() throws IOException {
        Map<String, Object> figures = new LinkedHashMap<>();
        figures.put("Last_gtid", lastGtid());
        figures.put("Checkpoint_gtid", state.gtid(checkpointed.getAsLong()));
        figures.put("Commits", commits());
        figures.put("Rollbacks", rollbacks());
        figures.put("Flushes", flushes());
        figures.put("Average_group_size", averageGroupSize());
        figures.put("Lock_waits", lockWaits());
        figures.put("Deadlocks", deadlocks());
        figures.put("Branches_in_doubt", branchesInDoubt());
        figures.put("Oldest_in_doubt_seconds", oldestInDoubtSeconds());
        figures.put("Log_size_bytes", logSizeBytes());
        StoreException failure = obstacle.get();
        if (failure != null) {
            figures.put("Failure", String.valueOf(failure.getMessage()));
        }
        return figures;
    }
}
