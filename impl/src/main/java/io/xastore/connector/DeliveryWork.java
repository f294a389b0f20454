package io.xastore.connector;

import io.xastore.internal.feed.Delivery;
import jakarta.resource.spi.work.HintsContext;
import jakarta.resource.spi.work.Work;
import jakarta.resource.spi.work.WorkContext;
import jakarta.resource.spi.work.WorkContextProvider;
import java.util.List;

/**
 * Runs a delivery on one of the server's threads, for as long as its bean is deployed. It says so in a hint, or it
 * would occupy a thread of the pool that the server keeps for every adapter's short work.
 */
record DeliveryWork(Delivery delivery, String subscription) implements Work, WorkContextProvider {
    private static final long serialVersionUID = 1L;

    @Override
    public void run() {
        delivery.run();
    }

    @Override
    public void release() {
        delivery.stop();
    }

    @Override
    public List<WorkContext> getWorkContexts() {
        HintsContext hints = new HintsContext();
        hints.setHint(HintsContext.LONGRUNNING_HINT, true);
        hints.setHint(HintsContext.NAME_HINT, "xastore subscription " + subscription);
        return List.of(hints);
    }
}
