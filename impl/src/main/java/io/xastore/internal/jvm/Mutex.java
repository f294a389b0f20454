package io.xastore.internal.jvm;

import java.util.concurrent.locks.ReentrantLock;

/**
 * What the store uses in place of {@code synchronized}, as in {@code try (var ignored = mutex.hold())}.
 *
 * <p>Before JDK 24 a virtual thread that waits inside a monitor, or for one, keeps its carrier. Once all carriers are kept
 * so, the thread that they wait for cannot run, and every virtual thread of the JVM hangs.
 */
public final class Mutex extends ReentrantLock implements AutoCloseable {
    private static final long serialVersionUID = 1L;

    public Mutex hold() {
        lock();
        return this;
    }

    @Override
    public void close() {
        unlock();
    }
}
