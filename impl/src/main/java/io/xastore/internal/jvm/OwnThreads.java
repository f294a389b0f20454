package io.xastore.internal.jvm;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** Makes threads that hold on to nothing of an application's, and can wait for all of them. Safe for use by many threads. */
public final class OwnThreads {
    private final List<Thread> threads = new CopyOnWriteArrayList<>();

    /** The thread that happens to start ours may be an application's, whose class loader we must not keep alive. */
    public Thread create(String name, Runnable task) {
        threads.removeIf(old -> old.getState() == Thread.State.TERMINATED);
        Thread thread = new Thread(null, task, name, 0, false);
        thread.setDaemon(true);
        thread.setContextClassLoader(OwnThreads.class.getClassLoader());
        threads.add(thread);
        return thread;
    }

    /** Returns once all but the calling one have ended. An interrupt does not end the wait. */
    public void awaitEnd() {
        boolean interrupted = false;
        for (Thread thread : threads) {
            while (thread.isAlive() && thread != Thread.currentThread()) {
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
