package io.xastore.internal.store;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.OwnThreads;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;

/**
 * A store's own threads. They run plain loops that outlive any Error, since they are what brings the store back after one.
 */
final class Background {
    private final String name;
    private final OwnThreads threads = new OwnThreads();
    private final List<Thread> loops = new CopyOnWriteArrayList<>();
    private volatile boolean closed;

    Background(String name) {
        this.name = name;
    }

    Thread newThread(String job, Runnable task) {
        return threads.create(name + " " + job, task);
    }

    /**
     * Starts a thread that runs a task again and again, and at once when it is {@linkplain LockSupport#unpark woken}.
     *
     * @param task returns how many nanoseconds to pause
     */
    Thread repeat(String job, LongSupplier task) {
        Thread thread = newThread(job, () -> {
            while (!closed) {
                long pauseNanos = runSafely(task);
                if (!closed) {
                    // An interrupt that stayed set would turn the pauses into a spin.
                    Thread.interrupted();
                    LockSupport.parkNanos(this, pauseNanos);
                }
            }
        });
        loops.add(thread);
        thread.start();
        return thread;
    }

    private static long runSafely(LongSupplier task) {
        try {
            return task.getAsLong();
        } catch (RuntimeException | Error e) {
            // A store that stops has already said why.
            if (!(e instanceof StoreException known && ErrorCode.STOPPED.matches(known))) {
                Log.error("Background work of xastore failed, and will be tried again.", e);
            }
            return 100_000_000;
        }
    }

    /** Returns once the threads have ended. */
    void close() {
        closed = true;
        loops.forEach(LockSupport::unpark);
        threads.awaitEnd();
    }
}
