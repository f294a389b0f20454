package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.error.Health;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.lock.Locks;
import io.xastore.internal.lock.Owner;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.Snapshot;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.TableWrites;
import io.xastore.internal.storage.Tables;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The work of one transaction, local or XA: its locks, its private writes, and its snapshot if it reads one.
 *
 * <p>It is open until it is either aborted, by any thread at any time, or sealed for the log. A sealed transaction can
 * no longer be aborted; it ends when its decision is durable.
 *
 * <p>Several threads may work in it at once. Its mutex is never held while waiting for a lock or running an
 * application's code, so an abort is always prompt.
 */
public final class Transaction {
    /** What all transactions of an engine work with. */
    record Shared(
            Locks locks,
            Tables tables,
            Limits limits,
            Committer committer,
            CommittedState state,
            Health health,
            StoreClock clock,
            Runnable checkSubscribed,
            Consumer<Transaction> onEnd) {
        long agreedTime() {
            return committer.agreedTime(clock.millis());
        }
    }

    private enum Phase {
        OPEN,
        SEALED,
        COMMITTED,
        ROLLED_BACK
    }

    private final Mutex mutex = new Mutex();

    private record Update(Thread thread, String table, Key key) {}

    private final Shared shared;
    private final long number;
    private final @Nullable BranchId xid;
    private final long startNanos;
    private final long timeoutSeconds;
    final Owner owner = new Owner(this);
    final Moment now;

    // Written under the mutex.
    private final WriteSet writes = new WriteSet();
    private volatile Phase phase = Phase.OPEN;
    private volatile @Nullable StoreException abortReason;
    private volatile @Nullable StoreException logRefusal;
    private final AtomicInteger lockCount = new AtomicInteger();
    private @Nullable Snapshot snapshot;
    private long memory;
    private @Nullable OwnGaps gaps;

    /** The rows that it has claimed since it took its snapshot, of which it therefore knows a later version. */
    private @Nullable Set<Lock.OnRow> claimed;

    /** The keys for which an application's function is running, each on some thread. */
    private final List<Update> updates = new ArrayList<>(0);

    // For the commit, which in a cluster another member's event can overtake.
    private volatile boolean caughtUp;
    private @Nullable List<Lock> sealedLocks;
    private long sealedAt;
    private boolean evicted;
    private boolean surrendered;

    Transaction(Shared shared, long number, @Nullable BranchId xid, long startNanos, long timeoutSeconds) {
        this.shared = shared;
        this.now = new Moment(shared::agreedTime);
        this.number = number;
        this.xid = xid;
        this.startNanos = startNanos;
        this.timeoutSeconds = timeoutSeconds;
    }

    /** Called before any work, so that it sees all that other members have acknowledged. */
    void catchUp() {
        if (!caughtUp) {
            shared.committer.catchUp();
            caughtUp = true;
        }
    }

    Tables tables() {
        return shared.tables;
    }

    /** Runs a read, whose result counts only if the transaction still had its locks and snapshot afterwards. */
    <T> T guarded(Supplier<T> reading) {
        try {
            T result = reading.get();
            checkOpen();
            return result;
        } catch (StoreException e) {
            checkOpen();
            throw e.retryable() ? abortWith(e) : e;
        }
    }

    @Nullable
    Row ownWrite(TableDefinition table, Key key) {
        try (var ignored = mutex.hold()) {
            checkOpen();
            return writes.get(table.name(), key);
        }
    }

    @Nullable
    Row firstOwnWrite(TableDefinition table, KeyRange range, boolean descending) {
        try (var ignored = mutex.hold()) {
            checkOpen();
            return writes.first(table.name(), range, descending);
        }
    }

    Limits limits() {
        return shared.limits;
    }

    /** Calls the function of an update, which may use the store, but may not write the key whose value it is to return. */
    byte @Nullable [] callBack(TableDefinition table, Key key, RowAccess.Update function, byte @Nullable [] value) {
        Update update = new Update(Thread.currentThread(), table.name(), key);
        try (var ignored = mutex.hold()) {
            updates.add(update);
        }
        Thread outer = owner.callingBack;
        owner.callingBack = update.thread;
        try {
            return function.apply(value);
        } finally {
            owner.callingBack = outer == update.thread ? outer : null;
            try (var ignored = mutex.hold()) {
                updates.remove(updates.size() == 1 ? 0 : indexOf(table, key));
            }
        }
    }

    static StoreException mergeWroteItsKey() {
        return ErrorCode.UNSUPPORTED.exception(
                "The function of a merge cannot write the key that it merges. Let it return the new value.");
    }

    private int indexOf(TableDefinition table, Key key) {
        for (int index = 0; index < updates.size(); index++) {
            Update update = updates.get(index);
            if (update.thread == Thread.currentThread()
                    && update.table.equals(table.name())
                    && update.key.equals(key)) {
                return index;
            }
        }
        return -1;
    }

    /** Throws if writing these rows would pass a limit, and otherwise returns how much memory it would take. */
    long checkRoom(TableDefinition table, Collection<Row> rows) {
        for (Row row : rows) {
            if (row.expiry().kind() != Expiry.Kind.NEVER) {
                checkMayExpire(rows);
                break;
            }
        }
        try (var ignored = mutex.hold()) {
            checkOpen();
            shared.committer.checkWritable();
            long growth = 0;
            boolean limited = isLimited(table.name());
            for (Row row : rows) {
                if (indexOf(table, row.key()) >= 0) {
                    throw mergeWroteItsKey();
                } else if (limited && row.value() != null) {
                    shared.limits.checkRow(table, row.key(), row.value());
                }
                growth += writes.growth(table.name(), row);
            }
            if (limited) {
                shared.limits.checkWrites(writes.size(), growth);
            }
            return growth;
        }
    }

    private void checkMayExpire(Collection<Row> rows) {
        shared.committer.checkUpgraded("A deadline");
        if (rows.stream().anyMatch(row -> row.expiry().isFeedOnly())) {
            shared.checkSubscribed.run();
        }
    }

    /** The store's own work is small, and it cannot do without that when applications have used up the limits. */
    private boolean isLimited(String table) {
        return !owner.housework && !TableDefinition.isReserved(table);
    }

    /** Notes rows whose keys are locked for writing. */
    void write(TableDefinition table, Collection<Row> rows) {
        try (var ignored = mutex.hold()) {
            charge(checkRoom(table, rows));
            for (Row row : rows) {
                writes.put(table, row);
                if (gaps != null && row.value() != null) {
                    gaps.fill(table, row.key());
                }
            }
        }
    }

    @SuppressWarnings("ReferenceEquality") // An equal row would still be another write.
    boolean writeIfUnchanged(TableDefinition table, @Nullable Row expected, Row row) {
        try (var ignored = mutex.hold()) {
            boolean unchanged = ownWrite(table, row.key()) == expected;
            if (unchanged) {
                write(table, List.of(row));
            }
            return unchanged;
        }
    }

    Snapshot snapshot() {
        try (var ignored = mutex.hold()) {
            checkOpen();
            if (snapshot == null) {
                snapshot = shared.tables.snapshot(this);
            }
            return snapshot;
        }
    }

    @Nullable
    Snapshot snapshotIfTaken() {
        try (var ignored = mutex.hold()) {
            return snapshot;
        }
    }

    OwnGaps gaps() {
        try (var ignored = mutex.hold()) {
            if (gaps == null) {
                gaps = new OwnGaps(shared.tables);
            }
            return gaps;
        }
    }

    void noteClaim(Lock.OnRow row) {
        try (var ignored = mutex.hold()) {
            if (snapshot != null) {
                claimed = Objects.requireNonNullElseGet(claimed, HashSet::new);
                claimed.add(row);
            }
        }
    }

    boolean hasClaimed(String table, Key key) {
        try (var ignored = mutex.hold()) {
            return claimed != null && claimed.contains(new Lock.OnRow(table, key, true));
        }
    }

    private void checkRoomFor(Lock lock) {
        checkOpen();
        StoreException refusal = shared.limits.refusalOf(lock, lockCount.get());
        if (refusal != null && isLimited(lock.table()) && shared.locks.wouldAdd(owner, lock)) {
            throw refusal;
        }
    }

    /** Takes a lock if that needs no waiting, and returns whether it did. */
    boolean tryLock(Lock lock) {
        checkRoomFor(lock);
        Locks.Granted granted = shared.locks.tryAcquire(owner, lock);
        if (granted == Locks.Granted.AS_NEW) {
            count(lock);
        }
        checkOpen();
        return granted != null;
    }

    void lock(Lock lock, Access access) {
        checkRoomFor(lock);
        Locks.Outcome outcome = shared.locks.acquire(owner, lock, access.lockWaitTimeoutMillis());
        if (outcome == Locks.Granted.AS_NEW) {
            count(lock);
        } else if (outcome != Locks.Granted.AS_PART_OF_ANOTHER) {
            checkOpen();
            StoreException failure = LockFailures.describe(outcome, lock, shared.tables, access);
            throw failure.retryable() ? abortWith(failure) : failure;
        }
    }

    private void count(Lock lock) {
        try (var ignored = mutex.hold()) {
            checkOpen();
            lockCount.incrementAndGet();
            // The lock of a write is part of the write's overhead, and counting it again errs on the safe side.
            charge(Limits.memoryOf(lock));
        }
    }

    private void charge(long bytes) {
        memory += bytes;
        shared.limits.charge(bytes);
    }

    public void checkOpen() {
        if (phase != Phase.OPEN) {
            StoreException reason = abortReason;
            throw reason != null
                    ? ErrorCode.again(reason)
                    : ErrorCode.XA_WRONG_STATE.exception(
                            "This transaction has ended, and takes no more reads or writes. Finish them before it ends.");
        }
    }

    /** Returns why the transaction was rolled back, if it was. */
    public @Nullable StoreException abortReason() {
        return abortReason;
    }

    /** Returns why the store would not commit it. That its owner has rolled it back is no such reason. */
    public @Nullable StoreException refusal() {
        StoreException reason = abortReason;
        return reason == null || ErrorCode.ROLLED_BACK.matches(reason) ? logRefusal : reason;
    }

    public boolean isOpen() {
        return phase == Phase.OPEN;
    }

    boolean isOfRunningEngine() {
        return shared.health.isRunning();
    }

    public boolean hasCommitted() {
        return phase == Phase.COMMITTED;
    }

    StoreException abortWith(StoreException reason) {
        abort(reason);
        return reason;
    }

    /** Rolls the transaction back and ends its waits, unless it is sealed. Later calls fail with the reason. */
    public void abort(StoreException reason) {
        try (var ignored = mutex.hold()) {
            if (phase == Phase.OPEN) {
                abortReason = reason;
                finish(false);
            }
        }
    }

    public void rollback() {
        if (isOpen()) {
            abort(ErrorCode.ROLLED_BACK.exception("The transaction was rolled back. Begin a new one."));
        }
    }

    void expireIfDue(long nowNanos) {
        if (isOpen() && nowNanos - startNanos >= TimeUnit.SECONDS.toNanos(timeoutSeconds)) {
            abort(ErrorCode.TIMED_OUT.exception("The transaction was rolled back after its timeout of " + timeoutSeconds
                    + " s. Finish sooner, or raise the manager's timeout or "
                    + Setting.TRANSACTION_TIMEOUT_SECONDS.key()
                    + "."));
        }
    }

    /** Ends the time in which the transaction can work or be aborted, and returns its writes. */
    public List<TableWrites> seal() {
        try (var ignored = mutex.hold()) {
            expireIfDue(shared.clock.nanos());
            checkOpen();
            List<TableWrites> sealed = writes.toList();
            phase = Phase.SEALED;
            sealedAt = shared.state.sequence();
            closeSnapshot();
            return sealed;
        }
    }

    /** Returns the locks of a sealed transaction that its writes do not imply. */
    public List<Lock> otherLocks() {
        try (var ignored = mutex.hold()) {
            if (sealedLocks == null) {
                sealedLocks = shared.locks.retire(owner);
                sealedLocks.removeIf(writes::implies);
            }
            return sealedLocks;
        }
    }

    /** Logs the event of a sealed transaction, and returns its sequence. If it has none, a cluster still checks its reads. */
    public long log(@Nullable Event event) {
        try {
            return shared.committer.commit(
                    new Proposal(event, event instanceof Event.Prepare ? List::of : this::otherLocks, sealedAt, this));
        } catch (StoreException e) {
            logRefusal = e;
            throw e;
        }
    }

    /** Commits in one phase. The transaction is over afterwards, even if this throws. */
    public void commit() {
        List<TableWrites> sealed = seal();
        boolean committed = false;
        try {
            log(sealed.isEmpty() ? null : new Event.Commit(xid, sealed));
            committed = true;
        } finally {
            finish(committed);
        }
    }

    /** Takes the locks of an event that is in the log. No limit applies, and nobody is waited for: it was promised. */
    public void restore(Event event) {
        if (event.isExpiry()) {
            restoreExpiry(event.writes().get(0));
            return;
        }
        try (var ignored = mutex.hold()) {
            for (TableWrites table : event.writes()) {
                table.rows().forEach(row -> writes.put(table.table(), row));
            }
            for (Lock lock : event.locks()) {
                if (shared.locks.seize(owner, lock, other -> ((Transaction) other.holder()).evict(lock))
                        == Locks.Granted.AS_NEW) {
                    count(lock);
                }
            }
            charge(writes.size());
            phase = Phase.SEALED;
        }
    }

    /** Only those are in its way to whom a row may still have been present, which takes a member that the leader cannot hear. */
    private void restoreExpiry(TableWrites removals) {
        for (Row row : removals.rows()) {
            Lock lock = new Lock.OnRow(removals.table().name(), row.key(), true);
            for (Owner other : shared.locks.holdersAgainst(lock)) {
                if (other.holder() instanceof Transaction holder
                        && holder.now.ifRead() < row.expiry().replaced()) {
                    holder.abort(Committer.conflictIn(lock.table()));
                }
            }
        }
        owner.housework = true;
        phase = Phase.SEALED;
    }

    /** Makes way for another member's event. A sealed transaction hears from the cluster whether it can still commit. */
    private void evict(Lock wanted) {
        try (var ignored = mutex.hold()) {
            abort(Committer.conflictIn(wanted.table()));
            if (phase == Phase.SEALED) {
                // The last chance to note what it has relied on.
                sealedLocks = otherLocks();
            }
            evicted = true;
            shared.locks.release(owner);
        }
    }

    /** Leaves a sealed transaction for the cluster to end, and returns true, unless it has lost its locks. */
    public boolean surrender() {
        try (var ignored = mutex.hold()) {
            surrendered = phase == Phase.SEALED && !evicted;
            return surrendered;
        }
    }

    /** Ends the transaction, unless it was surrendered. */
    public void finish(boolean committed) {
        try (var ignored = mutex.hold()) {
            if (!surrendered) {
                conclude(committed);
            }
        }
    }

    /** Frees everything. After a failed write the engine has stopped, so nobody can act on the freed locks. */
    public void conclude(boolean committed) {
        try (var ignored = mutex.hold()) {
            if (phase == Phase.COMMITTED || phase == Phase.ROLLED_BACK) {
                return;
            }

            phase = committed ? Phase.COMMITTED : Phase.ROLLED_BACK;
            shared.locks.release(owner);
            closeSnapshot();
            sealedLocks = null;
            writes.clear();
            gaps = null;
            claimed = null;
            charge(-memory);
            shared.onEnd.accept(this);
        }
    }

    void forgetWrites() {
        try (var ignored = mutex.hold()) {
            writes.clear();
        }
    }

    private void closeSnapshot() {
        if (snapshot != null) {
            snapshot.close();
            snapshot = null;
        }
    }

    /**
     * What an operator sees of a transaction.
     *
     * @param blockers those for which it is waiting, by name
     */
    public record Summary(
            long number,
            @Nullable BranchId xid,
            boolean ended,
            long startNanos,
            long size,
            int locks,
            List<String> blockers) {}

    public Summary summary() {
        try (var ignored = mutex.hold()) {
            List<String> blockers =
                    shared.locks.blockersOf(owner).stream().map(Owner::toString).toList();
            return new Summary(
                    number,
                    xid,
                    phase != Phase.OPEN && phase != Phase.SEALED,
                    startNanos,
                    writes.size(),
                    lockCount.get(),
                    blockers);
        }
    }

    @Override
    public String toString() {
        return owner.housework
                ? "the removal of expired rows"
                : xid == null ? "local transaction " + number : "branch " + xid;
    }
}
