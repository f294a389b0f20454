package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.error.Health;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.lock.Locks;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.recovery.Housekeeping;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Tables;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The unfinished transactions of an engine, with the limits that they share. Safe for use by many threads. */
public final class Transactions {
    private final Transaction.Shared shared;
    private final Set<Transaction> unfinished = ConcurrentHashMap.newKeySet();
    private final AtomicLong lastNumber = new AtomicLong();
    private final LongAdder commits = new LongAdder();
    private final LongAdder rollbacks = new LongAdder();

    /** @param checkSubscribed throws if nobody could receive a write that leaves no row */
    public Transactions(
            Locks locks,
            Tables tables,
            Committer committer,
            CommittedState state,
            Housekeeping housekeeping,
            Health health,
            Runnable checkSubscribed,
            Environment environment) {
        this.shared = new Transaction.Shared(
                locks,
                tables,
                new Limits(environment.settings(), housekeeping),
                committer,
                state,
                health,
                environment.clock(),
                checkSubscribed,
                this::ended);
    }

    /** Returns the way to the rows without a transaction. Their snapshots belong to a holder. */
    public CommittedRows committedRows(Object holder) {
        shared.committer().catchUp();
        return new CommittedRows(shared.tables(), null, holder, shared::agreedTime);
    }

    RemovalPace pace() {
        return shared.limits().pace;
    }

    /** Throws if the engine of these transactions has stopped. */
    public void checkRunning() {
        shared.health().checkRunning();
    }

    /** Begins a transaction with a connection's default timeout. */
    public Transaction begin(@Nullable BranchId xid, Settings connection) {
        return begin(
                xid,
                connection.get(Setting.TRANSACTION_TIMEOUT_SECONDS),
                shared.clock().nanos());
    }

    public Transaction beginWithoutTimeout(@Nullable BranchId xid) {
        return begin(xid, Integer.MAX_VALUE, shared.clock().nanos());
    }

    public Transaction begin(@Nullable BranchId xid, long timeoutSeconds, long startNanos) {
        Transaction transaction =
                new Transaction(shared, lastNumber.incrementAndGet(), xid, startNanos, timeoutSeconds);
        unfinished.add(transaction);
        // Checked after adding, so that either this or abortAll notices the other.
        checkRunning();
        return transaction;
    }

    /** Returns a finished transaction, for a branch whose locks a cluster holds. */
    public Transaction standIn(InDoubt branch) {
        Transaction transaction = new Transaction(
                shared,
                lastNumber.incrementAndGet(),
                branch.xid(),
                shared.clock().nanosAt(branch.timeMillis()),
                0);
        transaction.finish(false);
        return transaction;
    }

    /** Runs a whole transaction, again if another member's gets in first, for as long as it might have waited for a lock. */
    public static <T extends @Nullable Object> T retrying(Settings connection, Supplier<T> work) {
        long start = System.nanoTime();
        while (true) {
            try {
                return work.get();
            } catch (StoreException e) {
                if (!ErrorCode.CLUSTER_CONFLICT.matches(e)
                        || TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start)
                                >= connection.get(Setting.LOCK_WAIT_TIMEOUT_MILLIS)) {
                    throw e;
                }
            }
        }
    }

    /** Runs work in a transaction of its own, and commits that. */
    public <T extends @Nullable Object> T once(Settings connection, Function<Transaction, T> work) {
        Transaction transaction = begin(null, connection);
        try {
            T result = work.apply(transaction);
            transaction.commit();
            return result;
        } finally {
            transaction.rollback();
        }
    }

    private void ended(Transaction transaction) {
        if (unfinished.remove(transaction) && !transaction.owner.housework) {
            (transaction.hasCommitted() ? commits : rollbacks).increment();
        }
    }

    /** Returns them oldest first. */
    public List<Transaction.Summary> summaries() {
        return unfinished.stream()
                .map(Transaction::summary)
                .filter(summary -> !summary.ended())
                .sorted(Comparator.comparingLong(Transaction.Summary::number))
                .toList();
    }

    /** Returns the earliest time by which a transaction here judges deadlines, now or later. */
    public long earliestMoment() {
        long now = shared.agreedTime();
        return unfinished.stream()
                .filter(Transaction::isOpen)
                .mapToLong(open -> open.now.ifRead())
                .reduce(now, Math::min);
    }

    /** Rolls back the unprepared transactions whose time is up. */
    public void expire() {
        long now = shared.clock().nanos();
        unfinished.forEach(transaction -> transaction.expireIfDue(now));
    }

    public void abortAll(StoreException reason) {
        unfinished.forEach(transaction -> transaction.abort(reason));
    }

    /** Connections may keep a closed engine's transactions for long, and the next engine needs their memory. */
    public void forgetWrites() {
        unfinished.forEach(Transaction::forgetWrites);
    }

    public long commits() {
        return commits.sum();
    }

    public long rollbacks() {
        return rollbacks.sum();
    }
}
