package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The unfinished transactions of an engine, with the limits that they share. Safe for use by many threads. */
public final class Transactions {
    private final Engine engine;
    private final Limits limits;
    private final Set<Transaction> unfinished = ConcurrentHashMap.newKeySet();
    private final AtomicLong lastNumber = new AtomicLong();
    private final LongAdder commits = new LongAdder();
    private final LongAdder rollbacks = new LongAdder();

    Transactions(Engine engine, Settings settings) {
        this.engine = engine;
        this.limits = new Limits(settings);
    }

    /** Begins a transaction with a connection's default timeout. */
    public Transaction begin(@Nullable BranchId xid, Settings connection) {
        return begin(
                xid,
                connection.get(Setting.TRANSACTION_TIMEOUT_SECONDS),
                engine.clock().nanos());
    }

    Transaction begin(@Nullable BranchId xid, long timeoutSeconds, long startNanos) {
        Transaction transaction =
                new Transaction(engine, limits, lastNumber.incrementAndGet(), xid, startNanos, timeoutSeconds);
        unfinished.add(transaction);
        // Checked after adding, so that either this or abortAll notices the other.
        engine.checkRunning();
        return transaction;
    }

    /** Returns a finished transaction, for a branch whose locks the {@link Mirror} holds. */
    Transaction standIn(InDoubt branch) {
        Transaction transaction = new Transaction(
                engine,
                limits,
                lastNumber.incrementAndGet(),
                branch.xid(),
                engine.clock().nanosAt(branch.timeMillis()),
                0);
        transaction.finish(false);
        return transaction;
    }

    /** Runs a whole transaction, again if another member's gets in first, for as long as it might have waited for a lock. */
    static <T extends @Nullable Object> T retrying(Settings connection, Supplier<T> work) {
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

    Limits limits() {
        return limits;
    }

    void finished(Transaction transaction, boolean committed) {
        if (unfinished.remove(transaction)) {
            (committed ? commits : rollbacks).increment();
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

    /** Rolls back the unprepared transactions whose time is up. */
    public void expire() {
        long now = engine.clock().nanos();
        unfinished.forEach(transaction -> transaction.expireIfDue(now));
    }

    void abortAll(StoreException reason) {
        unfinished.forEach(transaction -> transaction.abort(reason));
    }

    /** Connections may keep a closed engine's transactions for long, and the next engine needs their memory. */
    void forgetWrites() {
        unfinished.forEach(Transaction::forgetWrites);
    }

    public long commits() {
        return commits.sum();
    }

    public long rollbacks() {
        return rollbacks.sum();
    }
}
