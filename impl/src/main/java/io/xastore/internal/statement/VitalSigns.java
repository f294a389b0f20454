package io.xastore.internal.statement;

import io.xastore.StoreException;
import io.xastore.internal.binlog.GroupCommit;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.expiry.Sweeper;
import io.xastore.internal.feed.DeadLetters;
import io.xastore.internal.lock.Locks;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.transaction.Transactions;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** An engine's figures, each worked out when it is asked for. Counts begin when it opens, and so again after a failure. */
public class VitalSigns {
    /** What the figures are read from. */
    public record Parts(
            CommittedState state,
            Transactions transactions,
            GroupCommit log,
            Locks locks,
            Segments segments,
            DeadLetters deadLetters,
            Sweeper sweeper,
            LongSupplier checkpointed,
            Supplier<@Nullable StoreException> obstacle) {}

    private final Supplier<Parts> parts;

    public VitalSigns(Supplier<Parts> parts) {
        this.parts = parts;
    }

    public String getLastGtid() {
        CommittedState state = parts.get().state;
        return state.gtid(state.sequence()).toString();
    }

    public long getCommits() {
        return parts.get().transactions.commits();
    }

    public long getRollbacks() {
        return parts.get().transactions.rollbacks();
    }

    public long getFlushes() {
        return parts.get().log.flushes();
    }

    public double getAverageGroupSize() {
        GroupCommit log = parts.get().log;
        return Math.round(100.0 * log.entries() / Math.max(1, log.flushes())) / 100.0;
    }

    public long getLockWaits() {
        return parts.get().locks.waits();
    }

    public long getDeadlocks() {
        return parts.get().locks.deadlocks();
    }

    public long getBranchesInDoubt() {
        return parts.get().state.inDoubt().stream()
                .filter(branch -> branch.state() == BranchState.PREPARED)
                .count();
    }

    public long getOldestInDoubtSeconds() {
        CommittedState state = parts.get().state;
        return state.inDoubt().stream()
                .map(InDoubt::xid)
                .mapToLong(state::secondsPrepared)
                .max()
                .orElse(0);
    }

    public long getLogSizeBytes() {
        try {
            return parts.get().segments.totalSize();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public long getDeadLetterCount() {
        return parts.get().deadLetters.count();
    }

    public String getExpiryPause() {
        return parts.get().sweeper.pause();
    }

    /** Returns the figures under the names that SHOW STATUS gives them. */
    Map<String, Object> byName() throws IOException {
        Map<String, Object> figures = new LinkedHashMap<>();
        figures.put("Last_gtid", getLastGtid());
        figures.put(
                "Checkpoint_gtid",
                parts.get().state.gtid(parts.get().checkpointed.getAsLong()));
        figures.put("Commits", getCommits());
        figures.put("Rollbacks", getRollbacks());
        figures.put("Flushes", getFlushes());
        figures.put("Average_group_size", getAverageGroupSize());
        figures.put("Lock_waits", getLockWaits());
        figures.put("Deadlocks", getDeadlocks());
        figures.put("Branches_in_doubt", getBranchesInDoubt());
        figures.put("Oldest_in_doubt_seconds", getOldestInDoubtSeconds());
        figures.put("Log_size_bytes", parts.get().segments.totalSize());
        figures.put("Dead_letters", getDeadLetterCount());
        figures.put("Expiring_tables", parts.get().sweeper.tables().size());
        String pause = getExpiryPause();
        if (!pause.isEmpty()) {
            figures.put("Expiry_paused", pause);
        }
        StoreException failure = parts.get().obstacle.get();
        if (failure != null) {
            figures.put("Failure", String.valueOf(failure.getMessage()));
        }
        return figures;
    }
}
