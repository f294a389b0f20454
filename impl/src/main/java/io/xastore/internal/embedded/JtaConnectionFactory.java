package io.xastore.internal.embedded;

import io.xastore.Isolation;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.session.Completion;
import io.xastore.internal.session.Connection;
import io.xastore.internal.store.Store;
import io.xastore.internal.xa.Participant;
import jakarta.transaction.RollbackException;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import java.util.Map;

/**
 * Connections for a transaction manager outside a server. Each JTA transaction gets one participant, and each call asks
 * the manager which transaction it is in, so a connection can be opened before a transaction and used across several.
 */
final class JtaConnectionFactory implements StoreConnectionFactory {
    private final Store store;
    private final TransactionManager manager;
    private final Enlistments enlistments;

    JtaConnectionFactory(Store store, TransactionManager manager, Map<Object, Participant> enlisted) {
        this.store = store;
        this.manager = manager;
        this.enlistments = new Enlistments(store, enlisted);
    }

    @Override
    public StoreConnection getConnection() {
        return getConnection(store.settings().isolation());
    }

    @Override
    public StoreConnection getConnection(Isolation isolation) {
        return new JtaConnection(ErrorCode.required(isolation, "The isolation level"));
    }

    private static StoreException managerFailed(Exception cause) {
        return Enlistments.notEnlisted("its manager answered " + cause, cause);
    }

    private final class JtaConnection extends Connection {
        private final Participant outsideTransactions = store.newParticipant(store.settings());
        private final Participant afterCompletion = store.newParticipant(store.settings());

        JtaConnection(Isolation isolation) {
            super(store.backend(), store.settings());
            setIsolation(isolation);
        }

        @Override
        protected Participant enlisted() {
            try {
                Transaction transaction = manager.getTransaction();
                if (transaction == null) {
                    return outsideTransactions;
                }
                return switch (Completion.of(transaction.getStatus())) {
                    case NONE -> enlistments.participantIn(transaction);
                    case COMMITTED -> afterCompletion;
                    case NOT_COMMITTED -> {
                        enlistments.checkNotLost(transaction);
                        yield afterCompletion;
                    }
                };
            } catch (SystemException | RollbackException | IllegalStateException e) {
                throw managerFailed(e);
            }
        }

        @Override
        protected Completion completionFor(Participant participant) {
            try {
                return participant == afterCompletion ? Completion.of(manager.getStatus()) : Completion.NONE;
            } catch (SystemException e) {
                throw managerFailed(e);
            }
        }

        @Override
        protected boolean isInsideJtaTransaction() {
            try {
                return manager.getTransaction() != null;
            } catch (SystemException e) {
                throw managerFailed(e);
            }
        }

        @Override
        protected void closed() {
            outsideTransactions.close();
            afterCompletion.close();
        }
    }
}
