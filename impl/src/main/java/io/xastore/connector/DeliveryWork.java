package io.xastore.connector;

import jakarta.resource.spi.work.HintsContext;
import jakarta.resource.spi.work.Work;
import jakarta.resource.spi.work.WorkContext;
import jakarta.resource.spi.work.WorkContextProvider;
import jakarta.resource.spi.work.WorkException;
import jakarta.resource.spi.work.WorkManager;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;

/**
 * Runs a delivery on one of the server's threads, for as long as its bean is deployed. It says so in a hint, or it
 * would occupy a thread of the pool that the server keeps for every adapter's short work.
 */
record DeliveryWork(Runnable task, Runnable stop, String subscription) implements Work, WorkContextProvider {
    private static final long serialVersionUID = 1L;

    /** Returns where a concurrent delivery gets its further threads. They end when the delivery does. */
    static Executor threadsOf(WorkManager manager, String subscription) {
        return task -> {
            try {
                manager.scheduleWork(new DeliveryWork(task, () -> {}, subscription));
            } catch (WorkException e) {
                throw new RejectedExecutionException(
                        "The server gives no more threads. Enlarge the pool of its work manager.", e);
            }
        };
    }

    @Override
    public void run() {
        task.run();
    }

    @Override
    public void release() {
        stop.run();
    }

    @Override
    public List<WorkContext> getWorkContexts() {
        HintsContext hints = new HintsContext();
        hints.setHint(HintsContext.LONGRUNNING_HINT, true);
        hints.setHint(HintsContext.NAME_HINT, "xastore subscription " + subscription);
        return List.of(hints);
    }
}
