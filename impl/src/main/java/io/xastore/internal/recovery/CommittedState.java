package io.xastore.internal.recovery;

import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.storage.Tables;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What the log amounts to so far: the tables and the branches in doubt. It changes only through {@link #apply}, which
 * serves live commits and recovery alike, so the two cannot drift apart.
 */
public final class CommittedState {
    /** About what the log spends on an event besides its bytes. */
    private static final int EVENT_OVERHEAD = 40;

    private final Mutex mutex = new Mutex();

    private record Undecided(InDoubt branch, long preparedNanos) {}

    private final UUID storeId;
    private final Tables tables;
    private final StoreClock clock;

    /** The same branches as below, for looking one up without waiting for the log's leader. */
    private final Map<BranchId, Undecided> byXid = new ConcurrentHashMap<>();

    private volatile long sequence;
    private volatile long history;

    /** Grows with both the write buffer and the log that recovery would replay. */
    private final AtomicLong backlog = new AtomicLong();

    // Guarded by the mutex.
    private final Map<BranchId, InDoubt> inDoubt = new LinkedHashMap<>();

    private long lastTimeMillis;
    private boolean halfApplied;

    /** The state after one event, with the rows that are not in the engines yet. */
    record Cut(long sequence, long timeMillis, Tables.Frozen rows, List<InDoubt> branches, long history) {}

    CommittedState(Tables tables, Checkpoint checkpoint, StoreClock clock) {
        this.storeId = checkpoint.storeId();
        this.clock = clock;
        this.tables = tables;
        this.sequence = checkpoint.sequence();
        this.lastTimeMillis = checkpoint.timeMillis();
        this.history = checkpoint.history();
        checkpoint.branches().forEach(this::add);
    }

    private void add(InDoubt branch) {
        inDoubt.put(branch.xid(), branch);
        byXid.put(branch.xid(), new Undecided(branch, clock.nanosAt(branch.timeMillis())));
    }

    /** Returns for how long a branch has been prepared, or zero once it is decided. */
    public long secondsPrepared(BranchId xid) {
        Undecided found = byXid.get(xid);
        return found == null || found.branch.state() != BranchState.PREPARED
                ? 0
                : clock.secondsSince(found.preparedNanos);
    }

    public UUID storeId() {
        return storeId;
    }

    public Gtid gtid(long eventSequence) {
        return new Gtid(storeId, eventSequence);
    }

    /** Returns the sequence of the last event applied. All up to it are durable, here or in the log of a cluster. */
    public long sequence() {
        return sequence;
    }

    /** Returns the {@link HistoryChecksum} after the last event applied. */
    public long history() {
        return history;
    }

    /** Starts that checksum anew, and gives each branch without a member its owner. Only a checkpoint makes this durable. */
    public void beginHistory(long checksum, Function<BranchId, String> owners) {
        try (var ignored = mutex.hold()) {
            history = checksum;
            inDoubt().forEach(branch -> add(branch.ownedBy(owners.apply(branch.xid()))));
        }
    }

    /** Returns the time of the last event applied. */
    public long timeMillis() {
        try (var ignored = mutex.hold()) {
            return lastTimeMillis;
        }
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

    public @Nullable InDoubt inDoubt(BranchId xid) {
        Undecided found = byXid.get(xid);
        return found == null ? null : found.branch;
    }

    /**
     * Applies the next event.
     *
     * @param size of the event in the log
     * @throws MalformedException if the event cannot follow those before it
     */
    public void apply(long eventSequence, long timeMillis, Event event, int size) {
        apply(eventSequence, timeMillis, event, size, HistoryChecksum.after(history, event, timeMillis));
    }

    /** As above, for a caller that has worked out the checksum after the event. */
    public void apply(long eventSequence, long timeMillis, Event event, int size, long checksum) {
        try (var ignored = mutex.hold()) {
            halfApplied = true;
            long weight = (long) EVENT_OVERHEAD + size;
            if (event instanceof Event.Commit commit) {
                weight += tables.apply(eventSequence, timeMillis, commit.writes());
            } else if (event instanceof Event.Prepare prepare) {
                add(new InDoubt(prepare, eventSequence, timeMillis, BranchState.PREPARED));
            } else if (event instanceof Event.CommitPrepared commit) {
                InDoubt branch = finish(commit.xid(), commit.heuristic() ? BranchState.HEURISTICALLY_COMMITTED : null);
                weight +=
                        tables.apply(eventSequence, timeMillis, branch.prepare().writes());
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
            } else {
                throw new IllegalStateException("Nothing applies " + event.getClass());
            }
            backlog.addAndGet(weight);
            history = checksum;
            sequence = eventSequence;
            lastTimeMillis = timeMillis;
            halfApplied = false;
        }
    }

    private InDoubt finish(BranchId xid, @Nullable BranchState heuristicOutcome) {
        InDoubt branch = inDoubt.remove(xid);

        if (branch == null) {
            throw new MalformedException("an event decides branch " + xid + ", which is not in doubt");
        }
        if (heuristicOutcome != null) {
            add(branch.decided(heuristicOutcome));
        } else {
            byXid.remove(xid);
        }
        return branch;
    }

    Cut cut() throws IOException {
        try (var ignored = mutex.hold()) {
            if (halfApplied) {
                throw new IOException("Applying event " + (sequence + 1) + " failed, so only the log knows the state");
            }
            Cut cut = new Cut(sequence, lastTimeMillis, tables.freeze(), inDoubt(), history);
            backlog.set(0);
            return cut;
        }
    }

    /** Ends all reads, and lets go of the rows, whose memory the next engine needs. */
    void close() {
        try (var ignored = mutex.hold()) {
            tables.close();
            inDoubt.replaceAll((xid, branch) -> branch.decided(branch.state()));
            byXid.replaceAll((xid, old) -> new Undecided(Objects.requireNonNull(inDoubt.get(xid)), old.preparedNanos));
        }
    }
}
