package io.xastore.internal.feed;

import io.xastore.Subscription;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.feed.Failures.Trouble;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.xa.Participant;
import java.util.Collection;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One running subscription: a loop that outlives failures and engines, and the way to stop it. Its {@link Follower} does the reading. */
public final class Delivery implements Runnable, Subscription, Subscriber {
    private static final long STANDBY_MILLIS = 50;
    private static final long GRACE_MILLIS = 2000;
    private static final long START_MILLIS = 5000;
    private static final long LOOK_AGAIN_MILLIS = 1000;
    private static final Trouble NO_THREAD =
            new Trouble(0, 1, "The server has given it no thread. Enlarge the pool of its work manager.");

    private final Interest interest;
    private final Courier courier;
    private final Follower follower;
    private final Participant participant;
    private final Supplier<Source> sources;
    private final Consumer<Delivery> onEnd;
    private final CountDownLatch ended = new CountDownLatch(1);
    private final AtomicBoolean detached = new AtomicBoolean();
    private final long createdNanos = System.nanoTime();

    private volatile Source source;
    private volatile @Nullable Thread thread;
    private volatile boolean stopping;
    private volatile boolean repositioned;
    private volatile boolean standingBy;
    private volatile boolean hurried;
    private volatile boolean retrying;
    private volatile Trouble trouble = Trouble.NONE;

    Delivery(
            Interest interest,
            Receiver receiver,
            Executor threads,
            Participant participant,
            Supplier<Source> sources,
            Consumer<Delivery> onEnd) {
        this.sources = sources;
        this.interest = interest;
        this.courier = new Courier(interest, receiver, participant, () -> stopping || repositioned);
        this.follower = new Follower(courier, threads, () -> trouble = Trouble.NONE);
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
            if (!detached.get()) {
                follower.settle(source, stored);
                courier.recordAll(source);
            }
        } catch (RuntimeException e) {
            // As after a crash, the commits come again.
        }
    }

    private void attempt() {
        retrying = false;
        try {
            follower.delivering = null;
            repositioned = false;
            hurried = false;
            source = sources.get();
            attach();
            standingBy = false;
            source.checkHasLog(interest.name());
            // In a cluster one member delivers at a time.
            standingBy = !source.committer().takeTurn(interest.name());
            if (standingBy) {
                trouble = Trouble.NONE;
                Thread.interrupted();
                LockSupport.parkNanos(this, TimeUnit.MILLISECONDS.toNanos(STANDBY_MILLIS));
                return;
            }
            OptionalLong position = participant.alone(own -> source.positions().lock(own, interest.name()));
            if (position.isEmpty()) {
                Log.warn(
                        "Subscription " + Literals.text(interest.name()) + " was dropped, and delivers no more.", null);
                stopping = true;
            } else if (follower.settle(source, position.getAsLong())) {
                trouble = Trouble.NONE;
            } else if (source.deadLetters().hasRetries(interest.name())) {
                retrying = true;
                retry();
            } else {
                courier.failures.forgetUpTo(position.getAsLong());
                source.deadLetters().tidy(interest.name());
                follower.follow(source, position.getAsLong());
            }
        } catch (Batch.RepositionedException e) {
            trouble = Trouble.NONE;
        } catch (Exception | Error e) {
            if (!stopping) {
                pauseAfter(e);
            }
        }
    }

    private void retry() throws Exception {
        Commit letter = source.deadLetters().nextRetry(interest.name()).orElse(null);
        if (letter != null) {
            follower.delivering = letter.id;
            courier.retry(source, letter);
            trouble = Trouble.NONE;
        }
    }

    private void pauseAfter(Throwable failure) {
        trouble = courier.failures.after(trouble, follower.delivering, failure);
        if (!courier.isSpent(source, trouble.sequence(), retrying)) {
            pause(trouble.pauseMillis());
        }
    }

    private void pause(long millis) {
        long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(millis);
        while (!stopping && !repositioned && !hurried && deadline - System.nanoTime() > 0) {
            Thread.interrupted();
            LockSupport.parkNanos(this, deadline - System.nanoTime());
        }
    }

    @Override
    public void wake() {
        follower.wake();
    }

    @Override
    public void hurry() {
        hurried = true;
        LockSupport.unpark(thread);
    }

    @Override
    public void repositioned() {
        repositioned = true;
        LockSupport.unpark(thread);
    }

    @Override
    public Subscriber.State state(String name, long stored) {
        long position = Math.max(stored, follower.caughtUpTo);
        Trouble now = currentTrouble();
        boolean outage = courier.isInOutage(source);
        return new Subscriber.State(
                name,
                standingBy ? "STANDBY" : now.attempts() == 0 && !outage ? "RUNNING" : "FAILING",
                source.state().gtid(position).toString(),
                source.state().sequence() - position,
                now.sequence() > position || (retrying && now.sequence() > 0)
                        ? source.state().gtid(now.sequence()).toString()
                        : "",
                now.attempts(),
                outage
                        ? ("After " + DeadLetters.LONGEST_STREAK
                                        + " dead letters in a row there will be no more until a delivery succeeds. "
                                        + now.error())
                                .strip()
                        : now.error());
    }

    private Trouble currentTrouble() {
        if (thread == null && System.nanoTime() - createdNanos > TimeUnit.MILLISECONDS.toNanos(START_MILLIS)) {
            return NO_THREAD;
        }
        Workers workers = follower.workers;
        return workers == null || trouble.attempts() > 0 ? trouble : workers.inWindow(Window::trouble);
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
                .filter(delivery -> delivery.thread != null && !delivery.awaitIfOwnThread())
                .toList();
        List<Delivery> late = awaitEnd(others);
        late.forEach(delivery -> delivery.courier.receiver.abort());
        awaitEnd(late);
        for (Delivery delivery : all) {
            delivery.courier.keepProgress();
            if (!delivery.isOwnThread()) {
                delivery.end();
            }
        }
    }

    private boolean isOwnThread() {
        Workers workers = follower.workers;
        return thread == Thread.currentThread() || (workers != null && workers.includes(Thread.currentThread()));
    }

    /** Returns whether its own listener is stopping it, which cannot wait for the end, but can for its fellows. */
    private boolean awaitIfOwnThread() {
        Workers workers = follower.workers;
        if (workers != null && isOwnThread()) {
            workers.awaitOthers(TimeUnit.MILLISECONDS.toNanos(GRACE_MILLIS));
        }
        return isOwnThread();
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
            courier.abandon();
            source.committer().leaveTurn(interest.name());
        } finally {
            source.running().remove(interest.name(), this);
            onEnd.accept(this);
        }
    }
}
