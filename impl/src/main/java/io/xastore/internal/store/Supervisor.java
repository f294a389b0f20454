package io.xastore.internal.store;

import io.xastore.internal.event.Gtid;
import org.jspecify.annotations.Nullable;

/** Who runs an engine's background work. Its methods are called on committing threads, and must return at once. */
public interface Supervisor {
    /** The engine has stopped and must be closed, or a checkpoint is due. Without a supervisor, the next writer takes that. */
    void wake();

    /** Runs the leading of a busy log on a thread that has nothing else to do, or else on the caller's. */
    default void relieve(Runnable leading) {
        leading.run();
    }

    /** Returns the last event of the engine before, which the next must have too, or null if anything will do. */
    default @Nullable Gtid acknowledged() {
        return null;
    }
}
