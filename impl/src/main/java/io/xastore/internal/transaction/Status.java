package io.xastore.internal.transaction;

import io.xastore.StoreException;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** An engine's vital signs. Counts begin when it opens, and so again after a failure. */
public record Status(
        Gtid lastGtid,
        Gtid checkpointGtid,
        long commits,
        long rollbacks,
        long flushes,
        double averageGroupSize,
        long lockWaits,
        long deadlocks,
        long branchesInDoubt,
        long oldestInDoubtSeconds,
        long logSizeBytes,
        String failure) {
    public static Status of(Engine engine) throws IOException {
        List<InDoubt> prepared = engine.state().inDoubt().stream()
                .filter(branch -> branch.state() == BranchState.PREPARED)
                .toList();
        long oldest = prepared.stream()
                .map(InDoubt::xid)
                .mapToLong(engine.state()::secondsPrepared)
                .max()
                .orElse(0);
        StoreException obstacle = engine.obstacle();
        return new Status(
                engine.gtid(engine.state().sequence()),
                engine.gtid(engine.checkpointSequence()),
                engine.transactions().commits(),
                engine.transactions().rollbacks(),
                engine.log().flushes(),
                Math.round(100.0
                                * engine.log().entries()
                                / Math.max(1, engine.log().flushes()))
                        / 100.0,
                engine.locks().waits(),
                engine.locks().deadlocks(),
                prepared.size(),
                oldest,
                engine.segments().totalSize(),
                obstacle == null ? "" : String.valueOf(obstacle.getMessage()));
    }

    /** Returns the figures under the names that SHOW STATUS gives them. */
    public Map<String, Object> byName() {
        Map<String, Object> figures = new LinkedHashMap<>();
        figures.put("Last_gtid", lastGtid);
        figures.put("Checkpoint_gtid", checkpointGtid);
        figures.put("Commits", commits);
        figures.put("Rollbacks", rollbacks);
        figures.put("Flushes", flushes);
        figures.put("Average_group_size", averageGroupSize);
        figures.put("Lock_waits", lockWaits);
        figures.put("Deadlocks", deadlocks);
        figures.put("Branches_in_doubt", branchesInDoubt);
        figures.put("Oldest_in_doubt_seconds", oldestInDoubtSeconds);
        figures.put("Log_size_bytes", logSizeBytes);
        if (!failure.isEmpty()) {
            figures.put("Failure", failure);
        }
        return figures;
    }
}
