package io.xastore.internal.feed;

/** How commits reach a listener: directly, or through a server's message endpoint. Safe for use by many threads. */
public interface Receiver {
    /** Hands over commits, and moves the position past those that were taken. */
    void receive(Batch batch) throws Exception;

    /** Cuts short the deliveries that are holding up a stop. Called from another thread. */
    void abort();

    /** Returns whether the position moves in the listener's own transaction, rather than after the listener has returned. */
    boolean isTransacted();
}
