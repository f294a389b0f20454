package io.xastore.durability;

import io.xastore.internal.store.Engine;
import io.xastore.internal.store.Store;
import io.xastore.testing.Threads;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Where a store lives, and what can happen to it there. */
interface Surroundings extends AutoCloseable {
    /** Small, so that a short run rotates, checkpoints and purges all the time. */
    Map<String, String> SETTINGS = Map.of(
            "writeBufferSize", "32KB", "logFileSize", "8KB", "logRetentionSize", "16KB", "lockWaitTimeoutMillis", "50");

    Store store();

    void restart();

    List<Disturbance> disturbances();

    /** Checks what a subscriber has had, if there is one, against the transfers that committed. */
    default void checkDeliveries(Set<Long> committed) {}

    /** Waits until the store has logged more events, or has stopped taking them. */
    static void letWork(Engine engine, int events) {
        long target = engine.state.sequence() + events;
        Threads.until(
                "the store to work or stop",
                () -> engine.state.sequence() >= target || !engine.health.isRunning() || engine.obstacle() != null);
    }

    @Override
    void close();
}
