package io.xastore.internal.embedded;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.store.Store;
import io.xastore.internal.xa.Participant;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import java.util.Map;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/**
 * The store's participant in each JTA transaction that it has joined. Safe for use by many threads.
 *
 * <p>A participant is filed under its transaction, and under its {@link Worker}. Both entries go when the transaction
 * ends, unless another thread ended it, as a reaper does. Then the worker's entry stays, so that the worker can be told.
 * At most one such entry stays for each thread.
 */
final class Enlistments {
    private final Store store;
    private final Map<Object, Participant> enlisted;

    /** The thread on which the store joined a transaction. */
    private record Worker(Thread thread, Transaction transaction) {}

    /** @param enlisted a concurrent map, the same for all factories of the store */
    Enlistments(Store store, Map<Object, Participant> enlisted) {
        this.store = store;
        this.enlisted = enlisted;
    }

    /** Returns the participant in a transaction, after joining it if this is the store's first use there. */
    Participant participantIn(Transaction transaction) throws SystemException, RollbackException {
        Participant participant = enlisted.get(transaction);
        if (participant == null) {
            participant = enlist(transaction);
        }
        if (!participant.isInBranch()) {
            throw notEnlisted("it is no longer active", null);
        }
        return participant;
    }

    /** Throws if the calling thread had work in a transaction that another thread has rolled back. */
    void checkNotLost(Transaction transaction) {
        Participant participant = enlisted.get(new Worker(Thread.currentThread(), transaction));
        // In this order, because closing takes a participant out of its branch.
        if (participant != null && (participant.isInBranch() || participant.isClosed())) {
            throw takesNoWork();
        }
    }

    private Participant enlist(Transaction transaction) throws SystemException, RollbackException {
        if (transaction.getStatus() != Status.STATUS_ACTIVE) {
            throw takesNoWork();
        }
        store.engine();
        Participant participant = store.newParticipant(store.settings());
        Worker worker = new Worker(Thread.currentThread(), transaction);
        if (!transaction.enlistResource(resourceOf(participant, worker))) {
            throw notEnlisted("its manager refused", null);
        }
        enlisted.put(worker, participant);
        enlisted.put(transaction, participant);
        if (participant.isClosed()) {
            // The transaction timed out just now, before there was an entry to remove.
            enlisted.remove(transaction, participant);
        }
        return participant;
    }

    /** Returns the resource to enlist, and sees to it that the participant is released when the transaction ends. */
    private XAResource resourceOf(Participant participant, Worker worker) throws SystemException, RollbackException {
        XAResource resource = store.xaResourceOf(participant, () -> {});
        try {
            worker.transaction().registerSynchronization(new Synchronization() {
                @Override
                public void beforeCompletion() {}

                @Override
                public void afterCompletion(int status) {
                    release(participant, worker);
                }
            });
            return resource;
        } catch (IllegalStateException e) {
            // Once Narayana is calling the interposed synchronizations it takes no ordinary one, but still a resource.
            return new EndingXaResource(resource, () -> release(participant, worker));
        }
    }

    private void release(Participant participant, Worker worker) {
        if (participant.isClosed()) {
            return;
        }
        boolean lost = participant.isInBranch() && !worker.thread().equals(Thread.currentThread());
        participant.close();
        enlisted.remove(worker.transaction(), participant);
        if (lost) {
            enlisted.entrySet().removeIf(entry -> isSupersededBy(worker, entry));
        } else {
            enlisted.remove(worker, participant);
        }
    }

    private static boolean isSupersededBy(Worker latest, Map.Entry<Object, Participant> entry) {
        return entry.getKey() instanceof Worker earlier
                && entry.getValue().isClosed()
                && !earlier.equals(latest)
                && (earlier.thread().equals(latest.thread())
                        || !earlier.thread().isAlive());
    }

    private static StoreException takesNoWork() {
        return ErrorCode.ROLLED_BACK.exception("The thread's JTA transaction has timed out, is marked for rollback"
                + " or has ended, and takes no more work. Finish it, and begin a new one.");
    }

    static StoreException notEnlisted(String why, @Nullable Exception cause) {
        return ErrorCode.NOT_ENLISTED.exception(
                "The store cannot join the thread's JTA transaction, because " + why
                        + ". Nothing was done. Finish that transaction, and begin a new one.",
                cause);
    }
}
