package io.xastore.connector;

import io.xastore.internal.xa.Participant;

/**
 * A managed connection's part in one JTA transaction. The server's registry keeps it with that transaction, so it can
 * tell a worker that a reaper has rolled its work back even when the connection has long gone back to the pool.
 */
final class Enlistment {
    private final Object transaction;
    private final Participant participant;
    private volatile Thread worker = Thread.currentThread();
    private volatile boolean released;
    private volatile boolean releasedInBranch;

    /** @param transaction the registry's key */
    Enlistment(Object transaction, Participant participant) {
        this.transaction = transaction;
        this.participant = participant;
    }

    boolean isIn(Object candidate) {
        return transaction.equals(candidate) && holdsWork();
    }

    /** Notes that the calling thread works in the transaction. */
    void noteWorker() {
        worker = Thread.currentThread();
    }

    /** Called before the participant is reset or closed, which wipes out what it knows. */
    void release() {
        if (!released) {
            releasedInBranch = holdsWork();
            released = true;
        }
    }

    /** Called once the participant has gone on to other work. */
    void supersede() {
        released = true;
    }

    /** For a transaction that has ended without a commit, returns whether that was done behind the caller's back. */
    boolean wasLostByCaller() {
        // Asked first: if the release comes only afterwards, the answer was still about this transaction.
        boolean holdsWork = holdsWork();
        return worker.equals(Thread.currentThread()) && (released ? releasedInBranch : holdsWork);
    }

    /** A participant lets go of work that its own thread has finished, and of no other. */
    private boolean holdsWork() {
        return participant.isInBranch() || participant.isInLocalTransaction();
    }
}
