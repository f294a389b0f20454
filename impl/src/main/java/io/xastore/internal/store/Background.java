package io.xastore.internal.store;

import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.OwnThreads;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** A store's own threads: one for timers, which stay punctual, one for slow work, and one for a busy log. */
final class Background {

    private final String name;
    private final OwnThreads threads = new OwnThreads();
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

    Thread newThread(String job, Runnable task) {
        return threads.create(name + " " + job, task);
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
                    Log.error("Background work of xastore failed.", e);
                }
            }
        };
    }

    /** Returns once the threads have ended. */
    void close() {
        timers.shutdown();
        worker.shutdown();
        logWriter.shutdown();
        threads.awaitEnd();
    }
}
