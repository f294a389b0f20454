package io.xastore;

/** A running delivery of commits to a {@link ChangeListener}. */
public interface Subscription extends AutoCloseable {
    /**
     * Stops delivering. A listener that is at work gets two seconds, and is then interrupted. The position stays in the
     * store, and keeps the log that it needs, until {@code DROP SUBSCRIPTION}. Can be repeated.
     */
    @Override
    void close();
}
