package io.xastore.internal.xa;

/** A connection, as far as a branch knows it. */
public interface Worker {
    /** Returns whether the calling thread is the one that does the connection's work, and not, say, a manager's reaper. */
    boolean isWorkerThread();

    boolean isClosed();
}
