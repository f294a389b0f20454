package io.xastore.internal.feed;

/** The subscriber that is running for a name. Committing threads call it, so it must return at once. */
public interface Subscriber {
    /**
     * One row of SHOW SUBSCRIPTIONS.
     *
     * @param lag how many events the log has after the position, of any kind
     * @param failingGtid empty unless a delivery is being retried
     */
    record State(
            String name, String state, String position, long lag, String failingGtid, long attempts, String error) {}

    /** There are new events, or the engine has stopped. */
    void wake();

    /** An operator has moved or dropped the position. */
    void repositioned();

    /** An operator has asked for a dead letter, which should not wait for the end of a pause. */
    void hurry();

    State state(String name, long position);
}
