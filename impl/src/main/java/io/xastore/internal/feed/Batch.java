package io.xastore.internal.feed;

import io.xastore.ChangeListener;
import io.xastore.StoreException;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.transaction.Transaction;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Consecutive commits, and the means to move their subscription's position past them. */
public final class Batch {
    /** An operator has moved or dropped the position since it was read. */
    static final class RepositionedException extends RuntimeException {
        private static final long serialVersionUID = 1L;
    }

    private final Mutex mutex = new Mutex();
    private final Positions positions;
    final Progress progress;
    private volatile long position;
    final List<Commit> commits;
    final long end;
    private final BooleanSupplier stopping;
    private volatile int offered;
    private volatile int taken;
    private volatile long handedOver;
    private boolean abandoned;
    private volatile @Nullable Transaction delivery;

    Batch(
            Positions positions,
            Progress progress,
            long position,
            List<Commit> commits,
            long end,
            BooleanSupplier stopping) {
        this.positions = positions;
        this.progress = progress;
        this.position = position;
        this.commits = commits;
        this.end = end;
        this.stopping = stopping;
    }

    /** Passes commits to a listener until all are taken, it throws, or the subscription is stopping. */
    public void passTo(ChangeListener listener) throws Exception {
        for (int next = taken; next < commits.size() && !stopping.getAsBoolean(); next++) {
            offered = next + 1;
            listener.onCommit(commits.get(next));
            taken = next + 1;
        }
    }

    /** Returns the commit at which the listener has thrown, if it has. */
    Optional<Commit> refused() {
        return offered > taken ? Optional.of(commits.get(taken)) : Optional.empty();
    }

    boolean wasOffered() {
        return offered > 0;
    }

    /** Returns the position after the commits that were taken. */
    long reached() {
        int count = taken;
        return count == commits.size()
                ? end
                : count == 0 ? position : commits.get(count - 1).sequence();
    }

    /** Moves the position as part of a transaction. */
    public void moveIn(Transaction transaction) {
        delivery = transaction;
        moveIn(transaction, reached());
    }

    /** Returns why the store would not commit the delivery's transaction, which a transaction manager does not pass on. */
    @Nullable
    StoreException refusal() {
        Transaction transaction = delivery;
        return transaction == null ? null : transaction.refusal();
    }

    /** Moves it past all the commits, whether or not they were taken. */
    void passIn(Transaction transaction) {
        moveIn(transaction, end);
    }

    private long moveIn(Transaction transaction, long target) {

        if (target != position && !progress.advance(transaction, position, target)) {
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

    /** Returns the position as it was last stored. */
    long position() {
        return position;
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
