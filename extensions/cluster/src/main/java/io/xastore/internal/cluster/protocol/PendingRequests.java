package io.xastore.internal.cluster.protocol;

import io.xastore.internal.cluster.ratis.RatisSettings;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.transaction.Transaction;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.Condition;
import org.jspecify.annotations.Nullable;

/**
 * The requests that one member is waiting on. Safe for use by many threads.
 *
 * <p>One batch is under way at a time, and requests that arrive meanwhile share the next, as in group commit. Verdicts come
 * from applying the log here, never from the leader's reply, so a caller that has its verdict can read what it wrote.
 */
public final class PendingRequests {
    /** How long a batch may go without a word before it is sent again. */
    private static final long RESEND_MILLIS = 2000;

    static final long RETRY_MILLIS = 10;

    /** For this long after a batch with many writes, another is taken to be on its way. */
    private static final long BUSY_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

    /** About what a batch spends on a request besides its bytes. */
    private static final int OVERHEAD = 16;

    /** Requests of this size and more share a budget, since each is copied several times on its way. */
    private static final int LARGE_REQUEST = 64 << 10;

    private static final class Pending {
        final byte[] bytes;
        final boolean hasEffect;
        final @Nullable Transaction origin;
        final CompletableFuture<Verdict> verdict = new CompletableFuture<>();
        boolean sent;

        Pending(Request request, @Nullable Transaction origin) {
            this.bytes = request.encode();
            this.hasEffect = request instanceof Request.Work work && work.event() != null;
            this.origin = origin;
        }
    }

    private final Mutex mutex = new Mutex();
    private final Condition changed = mutex.newCondition();
    private final String member;
    private final int budget;
    private final Semaphore room;
    private final UUID run = UUID.randomUUID();

    // Guarded by the mutex.
    private final Map<Long, Pending> waiting = new LinkedHashMap<>();
    private final Gathering gathering = new Gathering();
    private long lastNumber;
    private long after;
    private long dueNanos = System.nanoTime();
    private boolean closed;

    /** At first, since a batch of the run before may still be on its way. */
    private volatile boolean unsettled = true;

    private volatile long busyUntil = System.nanoTime();

    /**
     * Begins a run of a member.
     *
     * @param after the index of the member's last batch, as far as the log has been applied
     * @param budget how many bytes of large requests may be under way, unless that is only one
     */
    public PendingRequests(String member, long after, int budget) {
        this.budget = budget;
        this.room = new Semaphore(budget, true);
        this.member = member;
        this.after = after;
    }

    /** Posts a request that nobody waits for. */
    public CompletableFuture<Verdict> post(Request request) {
        Pending pending = new Pending(request, null);
        add(pending);
        return pending.verdict;
    }

    /** Posts a request and waits for its verdict. An interrupt does not end the wait, since it cannot be called back. */
    public Verdict ask(Request request, @Nullable Transaction origin, long timeoutMillis) {
        return ask(request, origin, System.nanoTime(), timeoutMillis);
    }

    /** As above, for a call that began earlier. */
    public Verdict ask(Request request, @Nullable Transaction origin, long sinceNanos, long timeoutMillis) {
        long deadline = sinceNanos + TimeUnit.MILLISECONDS.toNanos(timeoutMillis);
        long size = request.expectedSize();
        if (size < LARGE_REQUEST) {
            return ask(new Pending(request, origin), deadline, timeoutMillis);
        }
        // Those ahead have earlier deadlines, so this wait ends in time.
        int share = (int) Math.min(size, budget);
        room.acquireUninterruptibly(share);
        try {
            return ask(new Pending(request, origin), deadline, timeoutMillis);
        } finally {
            room.release(share);
        }
    }

    private Verdict ask(Pending pending, long deadline, long timeoutMillis) {
        if (pending.bytes.length > RatisSettings.MAX_ENTRY_SIZE - OVERHEAD) {
            throw ErrorCode.ROLLED_BACK.exception(
                    "The transaction was rolled back, because its writes and locks take more than "
                            + (RatisSettings.MAX_ENTRY_SIZE >> 20)
                            + " MB, which is a fixed limit in a cluster. Commit in smaller parts.");
        }
        long number = add(pending);
        boolean interrupted = false;
        while (!pending.verdict.isDone()) {
            try {
                pending.verdict.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
            } catch (InterruptedException e) {
                interrupted = true;
            } catch (TimeoutException | ExecutionException e) {
                giveUp(
                        number,
                        ErrorCode.NO_MAJORITY,
                        "Member " + member + " did not reach a majority of its cluster within "
                                + Setting.CLUSTER_TIMEOUT_MILLIS.key() + " (" + timeoutMillis + ")");
            }
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        return pending.verdict.join();
    }

    private long add(Pending pending) {
        try (var ignored = mutex.hold()) {
            if (waiting.isEmpty()) {
                changed.signalAll();
            }
            waiting.put(++lastNumber, pending);
            if (gathering.endsWith(waiting.size())) {
                sendWithin(0);
            }
            if (closed) {
                close();
            }
            return lastNumber;
        }
    }

    /** A request that is given up is never sent again, so it cannot surprise anybody by taking effect much later. */
    private void giveUp(long number, ErrorCode code, String cause) {
        try (var ignored = mutex.hold()) {
            Pending pending = waiting.remove(number);
            if (pending != null) {
                unsettled |= pending.sent && pending.hasEffect;
                pending.verdict.complete(
                        Verdict.refused(
                                pending.sent && pending.hasEffect
                                        ? ErrorCode.OUTCOME_UNKNOWN.exception(cause
                                                + ", so this may or may not have taken effect. Check once it is back.")
                                        : code.exception(
                                                cause
                                                        + ". Nothing was done. See SHOW CLUSTER, and try again or use another member.")));
            }
        }
    }

    /** Waits until there is something to send, and returns true, or until this is closed. */
    boolean awaitWork() throws InterruptedException {
        try (var ignored = mutex.hold()) {
            while (!closed && (waiting.isEmpty() || dueNanos - System.nanoTime() > 0)) {
                changed.awaitNanos(waiting.isEmpty() ? Long.MAX_VALUE : dueNanos - System.nanoTime());
            }
            return !closed;
        }
    }

    /** Returns the oldest requests that still have no verdict, whether or not they were sent before. */
    public Batch take() {
        try (var ignored = mutex.hold()) {
            Map<Long, byte[]> requests = new LinkedHashMap<>();
            int writes = 0;
            long size = 0;
            for (Map.Entry<Long, Pending> next : waiting.entrySet()) {
                size += next.getValue().bytes.length + OVERHEAD;
                if (size > RatisSettings.MAX_ENTRY_SIZE) {
                    break;
                }
                next.getValue().sent = true;
                writes += next.getValue().hasEffect ? 1 : 0;
                requests.put(next.getKey(), next.getValue().bytes);
            }
            dueNanos = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(requests.isEmpty() ? 0 : RESEND_MILLIS);
            gathering.sent(requests.size());
            if (writes >= Gathering.LEAST_CALLERS) {
                busyUntil = System.nanoTime() + BUSY_NANOS;
            }
            return new Batch(member, run, after, requests);
        }
    }

    /** Has the next batch sent no later than this. */
    void sendWithin(long millis) {
        sendWithinNanos(TimeUnit.MILLISECONDS.toNanos(millis));
    }

    private void sendWithinNanos(long nanos) {
        try (var ignored = mutex.hold()) {
            long wanted = System.nanoTime() + nanos;
            if (wanted - dueNanos < 0) {
                dueNanos = wanted;
                changed.signalAll();
            }
        }
    }

    /** Returns whether a write that was given up could still take effect. The next batch that counts rules that out. */
    public boolean isUnsettled() {
        return unsettled;
    }

    /** Returns whether batches of many writes are following each other, so that one more request costs no entry. */
    public boolean isBusy() {
        return System.nanoTime() - busyUntil < 0;
    }

    /** Returns whether a batch is of this run. */
    boolean made(Batch batch) {
        return batch.run().equals(run);
    }

    /** Returns the transaction behind a request, if that is of this run and is still waited for. */
    @Nullable
    Transaction originOf(Batch batch, long number) {
        try (var ignored = mutex.hold()) {
            Pending pending = made(batch) ? waiting.get(number) : null;
            return pending == null ? null : pending.origin;
        }
    }

    /** Takes in a batch of any member that has counted, and has been applied here. */
    public void applied(long index, Batch batch, Map<Long, Verdict> verdicts) {
        List<Runnable> answers = new ArrayList<>();
        try (var ignored = mutex.hold()) {
            if (made(batch)) {
                unsettled = false;
                verdicts.forEach((number, verdict) -> {
                    Pending pending = waiting.remove(number);
                    if (pending != null) {
                        answers.add(() -> pending.verdict.complete(verdict));
                    }
                });
            }
            if (batch.member().equals(member)) {
                after = index;
                // A batch of an earlier run voids the one under way. In a replay there are many.
                sendWithinNanos(
                        made(batch)
                                ? gathering.begin(verdicts.size(), waiting.size())
                                : TimeUnit.MILLISECONDS.toNanos(RETRY_MILLIS));
            }
        } finally {
            // Outside the mutex, which each caller wants at once for its next request.
            answers.forEach(Runnable::run);
        }
    }

    public void close() {
        try (var ignored = mutex.hold()) {
            closed = true;
            List.copyOf(waiting.keySet())
                    .forEach(number -> giveUp(number, ErrorCode.STOPPED, "Member " + member + " has stopped"));
            changed.signalAll();
        }
    }
}
