package io.xastore.internal.embedded;

import io.xastore.Isolation;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.session.Connection;
import io.xastore.internal.store.Store;
import io.xastore.internal.transaction.Engine;
import io.xastore.internal.transaction.Participant;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Connections for a transaction manager outside a server. Each JTA transaction gets one participant, and each call asks
 * the manager which transaction it is in, so a connection can be opened before a transaction and used across several.
 */
final class JtaConnectionFactory implements StoreConnectionFactory {
    private final Store store;
    private final TransactionManager manager;
    private final Map<Object, Participant> enlisted;

    JtaConnectionFactory(Store store, TransactionManager manager, Map<Object, Participant> enlisted) {
        this.store = store;
        this.manager = manager;
        this.enlisted = enlisted;
    }

    @Override
    public StoreConnection getConnection() {
        return getConnection(store.settings().isolation());
    }

    @Override
    public StoreConnection getConnection(Isolation isolation) {
        return new JtaConnection(ErrorCode.required(isolation, "The isolation level"));
    }

    private Participant participantOf(Transaction transaction) throws SystemException, RollbackException {
        Participant participant = enlisted.get(transaction);
        if (participant == null) {
            participant = enlist(transaction);
        }
        if (!participant.isInBranch()) {
            throw notEnlisted("it is no longer active", null);
        }
        return participant;
    }

    private Participant enlist(Transaction transaction) throws SystemException, RollbackException {
        if (transaction.getStatus() != Status.STATUS_ACTIVE) {
            throw ErrorCode.ROLLED_BACK.exception("The thread's JTA transaction has timed out, is marked for rollback"
                    + " or has ended, and takes no more work. Finish it, and begin a new one.");
        }
        store.engine();
        Participant participant = store.newParticipant(store.settings());
        transaction.registerSynchronization(new Synchronization() {
            @Override
            public void beforeCompletion() {}

            @Override
            public void afterCompletion(int status) {
                enlisted.remove(transaction, participant);
                participant.close();
            }
        });
        if (!transaction.enlistResource(store.xaResourceOf(participant, () -> {}))) {
            throw notEnlisted("its manager refused", null);
        }
        enlisted.put(transaction, participant);
        if (participant.isClosed()) {
            // The transaction timed out just now, before there was an entry to remove.
            enlisted.remove(transaction, participant);
        }
        return participant;
    }

    private static StoreException notEnlisted(String why, @Nullable Exception cause) {
        return ErrorCode.NOT_ENLISTED.exception(
                "The store cannot join the thread's JTA transaction, because " + why
                        + ". Nothing was done. Finish that transaction, and begin a new one.",
                cause);
    }

    private final class JtaConnection extends Connection {
        private final Participant outsideTransactions = store.newParticipant(store.settings());

        JtaConnection(Isolation isolation) {
            super(store.settings());
            setIsolation(isolation);
        }

        @Override
        protected Participant enlisted() {
            try {
                Transaction transaction = manager.getTransaction();
                return transaction == null ? outsideTransactions : participantOf(transaction);
            } catch (SystemException | RollbackException | IllegalStateException e) {
                throw notEnlisted("its manager answered " + e, e);
            }
        }

        @Override
        protected boolean isInsideJtaTransaction() {
            try {
                return manager.getTransaction() != null;
            } catch (SystemException e) {
                throw notEnlisted("its manager answered " + e, e);
            }
        }

        @Override
        protected Engine engine() {
            return store.engine();
        }

        @Override
        protected void closed() {
            outsideTransactions.close();
        }
    }
}
