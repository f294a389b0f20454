package io.xastore.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Runs work on other threads, and waits on conditions instead of sleeping. */
public final class Threads {
    private static final long PATIENCE_SECONDS = 60;

    /** Work that may throw anything. */
    public interface Work {
        void run() throws Exception;
    }

    /** Work in progress. */
    public record Running(Thread thread, FutureTask<Void> task) {
        /** Returns once the work is done, and throws what it threw. */
        public void join() throws Exception {
            try {
                task.get(PATIENCE_SECONDS, TimeUnit.SECONDS);
            } catch (ExecutionException e) {
                if (e.getCause() instanceof Error error) {
                    throw error;
                }
                throw (Exception) e.getCause();
            }
        }

        /** Returns true once the work waits for a lock, or false if it ends without doing so. */
        public boolean blocks() {
            until("work to wait or end", () -> task.isDone() || thread.getState() == Thread.State.TIMED_WAITING);
            return !task.isDone();
        }
    }

    private Threads() {}

    public static Running start(Work work) {
        FutureTask<Void> task = new FutureTask<>(() -> {
            work.run();
            return null;
        });
        Thread thread = new Thread(task);
        thread.setDaemon(true);
        thread.start();
        return new Running(thread, task);
    }

    /** Starts work, and returns once it waits for a lock. */
    public static Running blocked(Work work) {
        Running running = start(work);
        assertThat(running.blocks()).as("the work waits").isTrue();
        return running;
    }

    public static void elsewhere(Work work) throws Exception {
        start(work).join();
    }

    public static void inParallel(int threads, IntFunction<Work> work) throws Exception {
        for (Running running :
                IntStream.range(0, threads).mapToObj(work).map(Threads::start).toList()) {
            running.join();
        }
    }

    public static void until(String what, BooleanSupplier condition) {
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
        while (!condition.getAsBoolean()) {
            assertThat(deadline - System.nanoTime())
                    .as("time left waiting for " + what)
                    .isPositive();
            LockSupport.parkNanos(200_000);
        }
    }
}
