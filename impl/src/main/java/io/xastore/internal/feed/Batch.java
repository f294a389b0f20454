package io.xastore.internal.feed;

import io.xastore.ChangeListener;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.transaction.Transaction;
import java.util.List;
import java.util.function.BooleanSupplier;

/** Consecutive commits, and the means to move their subscription's position past them. */
public final class Batch {
    /** An operator has moved or dropped the position since it was read. */
    static final class RepositionedException extends RuntimeException {
        private static final long serialVersionUID = 1L;
    }

    private final Mutex mutex = new Mutex();
    private final Positions positions;
    private final String name;
    private volatile long position;
    private final List<Commit> commits;
    private final long end;
    private final BooleanSupplier stopping;
    private volatile int taken;
    private volatile long handedOver;
    private boolean abandoned;

    Batch(Positions positions, String name, long position, List<Commit> commits, long end, BooleanSupplier stopping) {
        this.positions = positions;
        this.name = name;
        this.position = position;
        this.commits = commits;
        this.end = end;
        this.stopping = stopping;
    }

    /** Passes commits to a listener until all are taken, it throws, or the subscription is stopping. */
    public void passTo(ChangeListener listener) throws Exception {
        for (int next = taken; next < commits.size() && !stopping.getAsBoolean(); next++) {
            listener.onCommit(commits.get(next));
            taken = next + 1;
        }
    }

    /** Returns the position after the commits that were taken. */
    long reached() {
        int count = taken;
        return count == commits.size()
                ? end
                : count == 0 ? position : commits.get(count - 1).id().sequence();
    }

    /** Moves the position as part of a transaction. */
    public void moveIn(Transaction transaction) {
        moveIn(transaction, reached());
    }

    private long moveIn(Transaction transaction, long target) {

        if (target != position && !positions.move(transaction, name, position, target)) {
            throw new RepositionedException();
        }
        return target;
    }

    /**
     * Moves the position in a transaction of its own, past commits that must not come again whether or not that succeeds. Any thread may,
     * and more than once.
     */
    public void move() {
        try (var ignored = mutex.hold()) {
            if (!abandoned) {
                handedOver = reached();
                position = positions.alone(own -> moveIn(own, handedOver));
            }
        }
    }

    /** Returns how far the position should be, by the moves that were tried. */
    long handedOver() {
        return handedOver;
    }

    /** Leaves the position alone from now on, since it may soon be another subscriber's. */
    void abandon() {
        try (var ignored = mutex.hold()) {
            abandoned = true;
        }
    }
}
