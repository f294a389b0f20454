package io.xastore.internal.store;

import io.xastore.internal.error.ErrorCode;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** A store's own threads: one for timers, which stay punctual, one for slow work, and one for a busy log. */
final class Background {
    private static final System.Logger LOGGER = System.getLogger("io.xastore");

    private final String name;
    private final List<Thread> threads = new CopyOnWriteArrayList<>();
    private final ScheduledThreadPoolExecutor timers;
    private final ScheduledThreadPoolExecutor worker;
    private final ScheduledThreadPoolExecutor logWriter;

    Background(String name) {
        this.name = name;
        timers = executor("timers");
        worker = executor("worker");
        logWriter = executor("log");
    }

    private ScheduledThreadPoolExecutor executor(String job) {
        ScheduledThreadPoolExecutor executor = new ScheduledThreadPoolExecutor(
                1, task -> newThread(job, task), new ThreadPoolExecutor.DiscardPolicy());
        executor.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
        // Now, because a failure to start it later would strike when the store can least afford it.
        executor.prestartCoreThread();
        return executor;
    }

    /** The thread that happens to start ours may be an application's, whose class loader we must not keep alive. */
    Thread newThread(String job, Runnable task) {
        threads.removeIf(old -> old.getState() == Thread.State.TERMINATED);
        Thread thread = new Thread(null, task, name + " " + job, 0, false);
        thread.setDaemon(true);
        thread.setContextClassLoader(Background.class.getClassLoader());
        threads.add(thread);
        return thread;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Failures are logged.
    void repeat(long periodMillis, Runnable task) {
        timers.scheduleWithFixedDelay(logging(task), periodMillis, periodMillis, TimeUnit.MILLISECONDS);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Failures are logged.
    void later(long delayMillis, Runnable task) {
        worker.schedule(logging(task), delayMillis, TimeUnit.MILLISECONDS);
    }

    void writeLog(Runnable task) {
        logWriter.execute(logging(task));
    }

    private static Runnable logging(Runnable task) {
        return () -> {
            try {
                task.run();
            } catch (RuntimeException | Error e) {
                // A store that stops has already said why.
                if (!ErrorCode.STOPPED.matches(e)) {
                    LOGGER.log(Level.ERROR, "Background work of xastore failed.", e);
                }
            }
        };
    }

    /** Returns once the threads have ended. */
    void close() {
        timers.shutdown();
        worker.shutdown();
        logWriter.shutdown();
        boolean interrupted = false;
        for (Thread thread : threads) {
            while (thread.isAlive()) {
                try {
                    thread.join();
                } catch (InterruptedException e) {
                    interrupted = true;
                }
            }
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }
}
