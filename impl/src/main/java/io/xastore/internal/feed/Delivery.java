package io.xastore.internal.feed;

import io.xastore.StoreException;
import io.xastore.Subscription;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.xa.Participant;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One running subscription: a loop that reads commits from the log and hands them to a receiver.
 *
 * <p>The stored position is the only judge of a delivery. It is read back under its lock after each one, so it does not
 * matter whether the listener threw, marked its transaction for rollback, or left it in doubt. Nothing is queued in
 * memory: a slow subscriber is merely further back in the log.
 */
public final class Delivery implements Runnable, Subscription, Subscriber {
    private static final long FIRST_PAUSE_MILLIS = 50;
    private static final long LAST_PAUSE_MILLIS = 10_000;
    private static final long GRACE_MILLIS = 2000;
    private static final long START_MILLIS = 5000;
    private static final long LOOK_AGAIN_MILLIS = 1000;

    /** The failures since the last success. The sequence is zero if no commit is to blame. */
    private record Trouble(long sequence, long attempts, String error) {
        static final Trouble NONE = new Trouble(0, 0, "");
        static final Trouble NO_THREAD =
                new Trouble(0, 1, "The server has given it no thread. Enlarge the pool of its work manager.");
    }

    private final Interest interest;
    private final Receiver receiver;
    private final Participant participant;
    private final Supplier<Source> sources;
    private final Consumer<Delivery> onEnd;
    private final CountDownLatch ended = new CountDownLatch(1);
    private final AtomicBoolean detached = new AtomicBoolean();
    private final long createdNanos = System.nanoTime();
    private final AtomicBoolean asleep = new AtomicBoolean();
    private volatile Source source;
    private volatile @Nullable Thread thread;
    private volatile boolean stopping;
    private volatile boolean repositioned;
    private volatile boolean standingBy;
    private volatile long caughtUpTo;
    private volatile Trouble trouble = Trouble.NONE;
    private volatile @Nullable Batch current;

    /** The last commit that a listener has had for good, which the stored position may be yet to reach. */
    private volatile long handedOver;

    // For the loop's thread alone.
    private long delivering;

    /** Up to here commits go one at a time, because a batch of them failed and the culprit is to be found. */
    private long suspectUpTo;

    Delivery(
            Interest interest,
            Receiver receiver,
            Participant participant,
            Supplier<Source> sources,
            Consumer<Delivery> onEnd) {
        this.sources = sources;
        this.interest = interest;
        this.receiver = receiver;
        this.participant = participant;
        this.onEnd = onEnd;
        this.source = sources.get();
    }

    /** Has the engine wake this delivery, and ask it for its state. */
    void attach() {
        source.running().put(interest.name(), this);
    }

    @Override
    public void run() {
        thread = Thread.currentThread();
        try {
            while (!stopping) {
                try {
                    attempt();
                } catch (RuntimeException | Error e) {
                    // Not even the failure could be noted, for want of memory or because it cannot describe itself.
                    pause(LOOK_AGAIN_MILLIS);
                }
            }
        } finally {
            try {
                saveProgress();
                end();
            } finally {
                ended.countDown();
            }
        }
    }

    /** A move that failed gets one more try, so that a clean stop repeats nothing. */
    private void saveProgress() {
        try {
            long stored = source.positions().peek(interest.name()).orElse(Long.MAX_VALUE);
            if (stored < handedOver && !detached.get()) {
                catchUpFrom(stored);
            }
        } catch (RuntimeException e) {
            // As after a crash, the commits come again.
        }
    }

    private void attempt() {
        try {
            delivering = 0;
            repositioned = false;
            source = sources.get();
            attach();
            standingBy = false;
            source.checkHasLog(interest.name());
            standingBy = !hasTurn();
            if (standingBy) {
                trouble = Trouble.NONE;
                Thread.interrupted();
                LockSupport.parkNanos(this, TimeUnit.MILLISECONDS.toNanos(FIRST_PAUSE_MILLIS));
                return;
            }
            OptionalLong position = storedPosition();
            if (position.isPresent() && position.getAsLong() < handedOver) {
                catchUpFrom(position.getAsLong());
            } else if (position.isPresent()) {
                follow(position.getAsLong());
            } else {
                Log.warn(
                        "Subscription " + Literals.text(interest.name()) + " was dropped, and delivers no more.", null);
                stopping = true;
            }
        } catch (Batch.RepositionedException e) {
            trouble = Trouble.NONE;
        } catch (Exception | Error e) {
            if (!stopping) {
                pauseAfter(e);
            }
        }
    }

    /** In a cluster one member delivers at a time. */
    private boolean hasTurn() {
        return source.committer().takeTurn(interest.name());
    }

    private OptionalLong storedPosition() {
        return participant.alone(own -> source.positions().lock(own, interest.name()));
    }

    private void catchUpFrom(long stored) {
        new Batch(source.positions(), interest.name(), stored, List.of(), handedOver, () -> true).move();
    }

    private void follow(long start) throws Exception {
        long position = start;
        try (CommitReader reader = source.read(interest.tables(), position)) {
            while (!stopping && !repositioned) {
                source.health().checkRunning();
                // Another member may have had the turn meanwhile.
                if (!hasTurn() || !source.positions().peek(interest.name()).equals(OptionalLong.of(position))) {
                    return;
                }
                List<Commit> commits = reader.next(reader.sequence() < suspectUpTo ? 1 : interest.batchSize());
                Batch batch = new Batch(
                        source.positions(),
                        interest.name(),
                        position,
                        commits,
                        reader.sequence(),
                        () -> stopping || repositioned || !hasTurn());
                if (!commits.isEmpty()) {
                    deliver(batch, commits);
                    position = batch.reached();
                    caughtUpTo = position;
                    if (position != reader.sequence()) {
                        // The batch was cut short, so the reader is past commits that are yet to be delivered.
                        return;
                    }
                    continue;
                }
                // Events that need no delivering are worth a write only when that frees a log file.
                if (position + 1
                        < source.segments().containing(reader.sequence() + 1).firstSequence()) {
                    batch.move();
                    // The reader may still stand in the file that is now free to go.
                    return;
                }
                caughtUpTo = reader.sequence();
                sleepUnless(reader::hasMore);
            }
        }
    }

    private void deliver(Batch batch, List<Commit> commits) throws Exception {
        long suspectedBefore = suspectUpTo;
        delivering = commits.size() == 1 ? commits.get(0).id().sequence() : 0;
        suspectUpTo = Math.max(suspectUpTo, commits.get(commits.size() - 1).id().sequence());
        current = batch;
        try {
            receiver.receive(batch);
        } finally {
            current = null;
            handedOver = Math.max(handedOver, batch.handedOver());
        }
        if (!stopping && !repositioned && !storedPosition().equals(OptionalLong.of(batch.reached()))) {
            throw ErrorCode.ROLLED_BACK.exception("The delivery's transaction was rolled back.");
        }
        delivering = 0;
        suspectUpTo = suspectedBefore;
        trouble = Trouble.NONE;
    }

    private void sleepUnless(BooleanSupplier hasMore) {
        // Set before looking, so that a commit either is seen here or sees this.
        asleep.set(true);
        if (!hasMore.getAsBoolean() && source.health().isRunning() && !stopping && !repositioned) {
            trouble = Trouble.NONE;
            Thread.interrupted();
            // Not for ever: the committer that is to wake it may be out of memory.
            LockSupport.parkNanos(this, TimeUnit.MILLISECONDS.toNanos(LOOK_AGAIN_MILLIS));
        }
        asleep.set(false);
    }

    private void pauseAfter(Throwable failure) {
        long attempts = trouble.attempts + 1;
        trouble = new Trouble(delivering, attempts, failure.toString());
        if (Long.bitCount(attempts) == 1) {
            String what =
                    delivering == 0 ? "go on" : "deliver " + source.state().gtid(delivering);
            Log.warn(
                    "Subscription " + Literals.text(interest.name()) + " cannot " + what + " (attempt " + attempts
                            + "), and keeps trying. See SHOW SUBSCRIPTIONS.",
                    failure);
        }
        pause(Math.min(FIRST_PAUSE_MILLIS << Math.min(attempts - 1, 20), LAST_PAUSE_MILLIS));
    }

    private void pause(long millis) {
        long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(millis);
        while (!stopping && !repositioned && deadline - System.nanoTime() > 0) {
            Thread.interrupted();
            LockSupport.parkNanos(this, deadline - System.nanoTime());
        }
    }

    @Override
    public void wake() {
        if (asleep.get() && asleep.getAndSet(false)) {
            LockSupport.unpark(thread);
        }
    }

    @Override
    public void repositioned() {
        repositioned = true;
        LockSupport.unpark(thread);
    }

    @Override
    public Subscriber.State state(String name, long stored) {
        long position = Math.max(stored, caughtUpTo);
        Trouble now = thread == null && System.nanoTime() - createdNanos > TimeUnit.MILLISECONDS.toNanos(START_MILLIS)
                ? Trouble.NO_THREAD
                : trouble;
        return new Subscriber.State(
                name,
                standingBy ? "STANDBY" : now.attempts == 0 ? "RUNNING" : "FAILING",
                source.state().gtid(position).toString(),
                source.state().sequence() - position,
                now.sequence > position ? source.state().gtid(now.sequence).toString() : "",
                now.attempts,
                now.error);
    }

    /** Asks the loop to end, without waiting for it. */
    public void stop() {
        stopping = true;
        participant.close();
        LockSupport.unpark(thread);
    }

    @Override
    public void close() {
        closeAll(List.of(this));
    }

    /** Gives the listeners their time side by side, so that a stop takes no longer for many than for one. */
    public static void closeAll(Collection<Delivery> all) {
        all.forEach(Delivery::stop);
        List<Delivery> others = all.stream()
                .filter(delivery -> delivery.thread != null && delivery.thread != Thread.currentThread())
                .toList();
        List<Delivery> late = awaitEnd(others);
        late.forEach(delivery -> delivery.receiver.abort());
        awaitEnd(late);
        for (Delivery delivery : all) {
            delivery.keepProgress();
            if (delivery.thread != Thread.currentThread()) {
                delivery.end();
            }
        }
    }

    /** Notes what a listener has finished with, when a stop cannot wait for the rest of its batch. */
    private void keepProgress() {
        Batch batch = current;
        try {
            if (batch != null && !receiver.isTransacted()) {
                batch.move();
            }
        } catch (StoreException | Batch.RepositionedException e) {
            // As after a crash, the commits come again.
        }
    }

    /** Returns those that have not ended in time. */
    private static List<Delivery> awaitEnd(List<Delivery> deliveries) {
        long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(GRACE_MILLIS);
        return deliveries.stream()
                .filter(delivery -> !delivery.awaitEnd(deadline))
                .toList();
    }

    private boolean awaitEnd(long deadline) {
        boolean interrupted = Thread.interrupted();
        try {
            return ended.await(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
        } catch (InterruptedException e) {
            interrupted = true;
            return false;
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    /** Frees the name. A listener that returns after that must touch nothing, since the name may be another subscriber's. */
    private void end() {
        if (detached.getAndSet(true)) {
            return;
        }
        try {
            Optional.ofNullable(current).ifPresent(Batch::abandon);
            source.committer().leaveTurn(interest.name());
        } finally {
            source.running().remove(interest.name(), this);
            onEnd.accept(this);
        }
    }
}
