package io.xastore.internal.feed;

import io.xastore.ChangeListener;
import io.xastore.Isolation;
import io.xastore.internal.transaction.Access;
import io.xastore.internal.transaction.Engine;
import io.xastore.internal.transaction.Participant;
import io.xastore.internal.transaction.Subscriptions;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.transaction.TransactionRows;
import java.util.List;
import java.util.function.BooleanSupplier;

/** Consecutive commits, and the means to move their subscription's position past them. */
public final class Batch {
    /** An operator has moved or dropped the position since it was read. */
    static final class RepositionedException extends RuntimeException {
        private static final long serialVersionUID = 1L;
    }

    private final Engine engine;
    private final String name;
    private final long position;
    private final List<Commit> commits;
    private final long end;
    private final BooleanSupplier stopping;
    private int taken;

    Batch(Engine engine, String name, long position, List<Commit> commits, long end, BooleanSupplier stopping) {
        this.engine = engine;
        this.name = name;
        this.position = position;
        this.commits = commits;
        this.end = end;
        this.stopping = stopping;
    }

    /** Passes commits to a listener until all are taken, it throws, or the subscription is stopping. */
    public void passTo(ChangeListener listener) throws Exception {
        while (taken < commits.size() && !stopping.getAsBoolean()) {
            listener.onCommit(commits.get(taken));
            taken++;
        }
    }

    /** Returns the position after the commits that were taken. */
    long reached() {
        return taken == commits.size()
                ? end
                : taken == 0 ? position : commits.get(taken - 1).id().sequence();
    }

    /** Moves the position as part of a transaction. */
    public void moveIn(Transaction transaction) {
        Access access = Access.of(engine.settings()).at(Isolation.SERIALIZABLE);
        if (reached() != position
                && !Subscriptions.move(new TransactionRows(transaction, access), name, position, reached())) {
            throw new RepositionedException();
        }
    }

    /** Moves the position in a transaction of its own. */
    public void move() {
        new Participant(() -> engine, engine.settings()).alone(own -> {
            moveIn(own);
            return true;
        });
    }
}
