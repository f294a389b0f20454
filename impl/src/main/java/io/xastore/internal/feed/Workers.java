package io.xastore.internal.feed;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.Mutex;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The threads that deliver the commits of one {@link Window}. The subscription's own thread fills the window and hands out its tasks,
 * and asks for another thread when all are busy. Safe for use by many threads.
 */
final class Workers implements AutoCloseable {
    private final Mutex mutex = new Mutex();
    private final Condition handedOut = mutex.newCondition();
    private final Condition finished = mutex.newCondition();
    private final Courier courier;
    private final Source source;
    private final Executor executor;
    private final Runnable onFinished;
    private final Set<Thread> threads = ConcurrentHashMap.newKeySet();

    // Guarded by the mutex.
    private final Window window;
    private final Deque<Window.Task> due = new ArrayDeque<>();
    private int most;
    private int started;
    private int busy;
    private boolean closed;

    /** @param onFinished wakes the subscription's thread */
    Workers(Courier courier, Source source, long position, Executor executor, Runnable onFinished) {
        this.courier = courier;
        this.source = source;
        this.executor = executor;
        this.onFinished = onFinished;
        this.most = courier.interest.concurrency();
        this.window = new Window(position, most);
    }

    <T> T inWindow(Function<Window, T> work) {
        try (var ignored = mutex.hold()) {
            return work.apply(window);
        }
    }

    /** Hands out what can start, and returns how long to wait at most before the next call. */
    long dispatch(long boundNanos) {
        while (handOut()) {
            try {
                executor.execute(this::work);
            } catch (RuntimeException | OutOfMemoryError e) {
                makeDoWithout(e);
            }
        }
        try (var ignored = mutex.hold()) {
            return busy + due.size() < most ? window.nanosToRetry(System.nanoTime(), boundNanos) : boundNanos;
        }
    }

    /** Returns whether another thread is needed. */
    private boolean handOut() {
        try (var ignored = mutex.hold()) {
            Window.Task task;
            while (!closed && busy + due.size() < most && (task = window.take(System.nanoTime())) != null) {
                due.add(task);
                handedOut.signal();
            }
            boolean needed = !closed && started < Math.min(most, busy + due.size());
            started += needed ? 1 : 0;
            return needed;
        }
    }

    private void makeDoWithout(Throwable refusal) {
        try (var ignored = mutex.hold()) {
            most = --started;
            if (most == 0) {
                throw new IllegalStateException("It has been given no thread. " + refusal.getMessage(), refusal);
            }
            Log.warn(
                    "Subscription " + Literals.text(courier.interest.name()) + " goes on with a concurrency of " + most
                            + ".",
                    refusal);
        }
    }

    private void work() {
        threads.add(Thread.currentThread());
        try {
            for (Window.Task task = next(); task != null; task = next()) {
                boolean goOn = false;
                try {
                    goOn = deliver(task);
                } finally {
                    finish(goOn);
                }
            }
        } finally {
            threads.remove(Thread.currentThread());
        }
    }

    private Window.@Nullable Task next() {
        try (var ignored = mutex.hold()) {
            // Taking its own spares a thread that has just finished the wait for the subscription's.
            Window.Task own = closed || !due.isEmpty() || busy >= most ? null : window.take(System.nanoTime());
            if (own != null) {
                due.add(own);
            }
            while (!closed && due.isEmpty()) {
                handedOut.awaitUninterruptibly();
            }
            busy += closed ? 0 : 1;
            return closed ? null : due.remove();
        }
    }

    /** Returns whether the window is still right about what is to be done. */
    private boolean deliver(Window.Task task) {
        Commit commit = Objects.requireNonNull(task.commit);
        // An interrupt that a listener has left set is not meant for the next.
        Thread.interrupted();
        try {
            if (!courier.deliverAhead(source, commit)) {
                return false;
            }
            try (var ignored = mutex.hold()) {
                window.done(task);
            }
        } catch (Batch.RepositionedException e) {
            return false;
        } catch (Exception | Error e) {
            if (courier.isLeaving()) {
                return false;
            }
            Failures.Trouble trouble = courier.failures.after(task.trouble, commit.id, e);
            long pauseMillis = courier.isSpent(source, task.sequence, false) ? 0 : trouble.pauseMillis();
            try (var ignored = mutex.hold()) {
                window.failed(task, trouble, System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(pauseMillis));
            }
        }
        return true;
    }

    private void finish(boolean goOn) {
        try (var ignored = mutex.hold()) {
            busy--;
            closed |= !goOn;
            finished.signalAll();
        }
        onFinished.run();
    }

    boolean isOpen() {
        try (var ignored = mutex.hold()) {
            return !closed;
        }
    }

    boolean includes(Thread thread) {
        return threads.contains(thread);
    }

    /** Starts no more deliveries, and waits for those that are under way, since a later commit must not overtake them. */
    @Override
    public void close() {
        try (var ignored = mutex.hold()) {
            closed = true;
            handedOut.signalAll();
            while (busy > 0) {
                finished.awaitUninterruptibly();
            }
        }
    }

    /** As {@link #close} for a listener that stops its own subscription: it waits for the others, and only for a time. */
    void awaitOthers(long nanos) {
        try (var ignored = mutex.hold()) {
            closed = true;
            for (long left = nanos; busy > 1 && left > 0; ) {
                left = finished.awaitNanos(left);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
