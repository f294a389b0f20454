package io.xastore.internal.transaction;

import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.storage.Tables;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * What the log amounts to so far: the tables and the branches in doubt. It changes only through {@link #apply}, which
 * serves live commits and recovery alike, so the two cannot drift apart.
 */
public final class CommittedState {
    /** About what the log spends on an event besides its bytes. */
    private static final int EVENT_OVERHEAD = 40;

    private final Mutex mutex = new Mutex();
    private final Tables tables;
    private final StoreClock clock;
    private volatile long sequence;

    /** Grows with both the write buffer and the log that recovery would replay. */
    private final AtomicLong backlog = new AtomicLong();

    // Guarded by the mutex.
    private final Map<BranchId, InDoubt> inDoubt = new LinkedHashMap<>();
    private final Map<BranchId, Long> preparedNanos = new HashMap<>();
    private long lastTimeMillis;
    private boolean halfApplied;

    /** The state after one event, with the rows that are not in the engines yet. */
    record Cut(long sequence, long timeMillis, Tables.Frozen rows, List<InDoubt> branches) {}

    CommittedState(Tables tables, Checkpoint checkpoint, StoreClock clock) {
        this.clock = clock;
        this.tables = tables;
        this.sequence = checkpoint.sequence();
        this.lastTimeMillis = checkpoint.timeMillis();
        checkpoint.branches().forEach(this::add);
    }

    private void add(InDoubt branch) {
        inDoubt.put(branch.xid(), branch);
        preparedNanos.put(branch.xid(), clock.nanosAt(branch.timeMillis()));
    }

    /** Returns for how long a branch has been prepared, or zero once it is decided. */
    public long secondsPrepared(BranchId xid) {
        try (var ignored = mutex.hold()) {
            Long since = preparedNanos.get(xid);
            return since == null ? 0 : clock.secondsSince(since);
        }
    }

    public Tables tables() {
        return tables;
    }

    /** Returns the sequence of the last event applied. All up to it are durable. */
    public long sequence() {
        return sequence;
    }

    long backlog() {
        return backlog.get();
    }

    /** Returns the branches in doubt, oldest first. */
    public List<InDoubt> inDoubt() {
        try (var ignored = mutex.hold()) {
            return List.copyOf(inDoubt.values());
        }
    }

    @Nullable
    InDoubt inDoubt(BranchId xid) {
        try (var ignored = mutex.hold()) {
            return inDoubt.get(xid);
        }
    }

    /**
     * Applies the next event.
     *
     * @param size of the event in the log
     * @throws MalformedException if the event cannot follow those before it
     */
    void apply(long eventSequence, long timeMillis, Event event, int size) {
        try (var ignored = mutex.hold()) {
            halfApplied = true;
            long weight = (long) EVENT_OVERHEAD + size;
            if (event instanceof Event.Commit commit) {
                weight += tables.apply(eventSequence, commit.writes());
            } else if (event instanceof Event.Prepare prepare) {
                add(new InDoubt(prepare, eventSequence, timeMillis, BranchState.PREPARED));
            } else if (event instanceof Event.CommitPrepared commit) {
                InDoubt branch = finish(commit.xid(), commit.heuristic() ? BranchState.HEURISTICALLY_COMMITTED : null);
                weight += tables.apply(eventSequence, branch.prepare().writes());
            } else if (event instanceof Event.RollbackPrepared rollback) {
                finish(rollback.xid(), rollback.heuristic() ? BranchState.HEURISTICALLY_ROLLED_BACK : null);
            } else if (event instanceof Event.Forget forget) {
                finish(forget.xid(), null);
            } else if (event instanceof Event.CreateTable create) {
                tables.define(create.table().name(), create.table().withId(eventSequence));
            } else if (event instanceof Event.DropTable drop) {
                tables.define(drop.name(), null);
            } else if (event instanceof Event.TruncateTable truncate) {
                tables.define(truncate.name(), tables.require(truncate.name()).withId(eventSequence));
            }
            backlog.addAndGet(weight);
            sequence = eventSequence;
            lastTimeMillis = timeMillis;
            halfApplied = false;
        }
    }

    private InDoubt finish(BranchId xid, @Nullable BranchState heuristicOutcome) {
        InDoubt branch = inDoubt.remove(xid);
        preparedNanos.remove(xid);
        if (branch == null) {
            throw new MalformedException("an event decides branch " + xid + ", which is not in doubt");
        }
        if (heuristicOutcome != null) {
            inDoubt.put(xid, branch.decided(heuristicOutcome));
        }
        return branch;
    }

    Cut cut() throws IOException {
        try (var ignored = mutex.hold()) {
            if (halfApplied) {
                throw new IOException("Applying event " + (sequence + 1) + " failed, so only the log knows the state");
            }
            Cut cut = new Cut(sequence, lastTimeMillis, tables.freeze(), inDoubt());
            backlog.set(0);
            return cut;
        }
    }

    /** Ends all reads, and lets go of the rows, whose memory the next engine needs. */
    void close() {
        try (var ignored = mutex.hold()) {
            tables.close();
            inDoubt.replaceAll((xid, branch) -> branch.decided(branch.state()));
        }
    }
}
