package io.xastore.connector;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.session.Completion;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.Store;
import io.xastore.internal.xa.Participant;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ConnectionEvent;
import jakarta.resource.spi.ConnectionEventListener;
import jakarta.resource.spi.ConnectionManager;
import jakarta.resource.spi.ConnectionRequestInfo;
import jakarta.resource.spi.LazyEnlistableConnectionManager;
import jakarta.resource.spi.LazyEnlistableManagedConnection;
import jakarta.resource.spi.LocalTransaction;
import jakarta.resource.spi.ManagedConnection;
import jakarta.resource.spi.ManagedConnectionMetaData;
import jakarta.transaction.Status;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.io.PrintWriter;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.security.auth.Subject;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/**
 * What a server pools: one participant with its XAResource, and the handles that work through it. The server's threads
 * may call it while an application's thread is inside a handle.
 */
final class XaStoreManagedConnection implements ManagedConnection, LazyEnlistableManagedConnection {
    private final XaStoreManagedConnectionFactory factory;
    private final Store store;
    private final Participant participant;

    /** Works for a thread whose transaction has completed, since the other one may be in a suspended transaction. */
    private final Participant afterCompletion;

    private final XAResource xaResource;
    private final XaStoreResourceAdapter adapter;
    private final Set<XaStoreConnection> handles = ConcurrentHashMap.newKeySet();
    private final List<ConnectionEventListener> listeners = new CopyOnWriteArrayList<>();
    private final AtomicBoolean errorReported = new AtomicBoolean();
    private volatile @Nullable PrintWriter logWriter;

    /** This connection's part in the JTA transaction in which it was last enlisted. */
    private volatile @Nullable Enlistment enlistment;

    XaStoreManagedConnection(
            XaStoreManagedConnectionFactory factory, Store store, Settings settings, XaStoreResourceAdapter adapter) {
        this.factory = factory;
        this.store = store;
        this.adapter = adapter;
        this.participant = store.newParticipant(settings);
        this.afterCompletion = store.newParticipant(settings);
        this.xaResource = store.xaResourceOf(participant, this::noteEnlistment);
    }

    private void noteEnlistment() {
        TransactionSynchronizationRegistry registry = adapter.registry();
        Object transaction = threadTransaction();
        Enlistment last = enlistment;
        if (last != null) {
            last.supersede();
        }
        enlistment = null;
        if (registry != null && transaction != null) {
            Enlistment started = new Enlistment(transaction, participant);
            enlistment = started;
            registry.putResource(store, started);
        }
    }

    private void releaseEnlistment() {
        Enlistment last = enlistment;
        if (last != null) {
            last.release();
        }
    }

    @Nullable
    Object threadTransaction() {
        // Asked each time, because a connection can be older than the start of its adapter.
        TransactionSynchronizationRegistry registry = adapter.registry();
        return registry == null || registry.getTransactionStatus() == Status.STATUS_NO_TRANSACTION
                ? null
                : registry.getTransactionKey();
    }

    /** Sees to it that work inside a JTA transaction is part of that very transaction, or refused. */
    Participant enlisted(@Nullable ConnectionManager manager) {
        Object transaction = threadTransaction();
        Completion completion = transaction == null ? Completion.NONE : adapter.completion();
        if (completion == Completion.COMMITTED || (completion == Completion.NOT_COMMITTED && !wasLostByCaller())) {
            return afterCompletion;
        }
        if (transaction == null && enlistment != null && !participant.isWorking()) {
            releaseEnlistment();
            enlistment = null;
        } else if (transaction == null && enlistment != null) {
            throw ErrorCode.NOT_ENLISTED.exception(
                    "This connection is working in a transaction that the calling thread is not in. Nothing was done. Get another connection here.");
        }
        if (transaction == null || isEnlistedIn(transaction)) {
            return participant;
        }
        if (completion == Completion.NOT_COMMITTED) {
            throw notEnlisted("it has timed out, or another thread has rolled it back", null);
        }
        if (participant.isWorking()) {
            throw notEnlisted("it is working in another one, which is suspended", null);
        }
        try {
            if (manager instanceof LazyEnlistableConnectionManager lazy) {
                lazy.lazyEnlist(this);
            }
        } catch (ResourceException | IllegalStateException e) {
            throw notEnlisted("the server answered " + e.getMessage(), e);
        }
        if (!isEnlistedIn(transaction)) {
            throw notEnlisted(
                    manager instanceof UnpooledConnections
                            ? "it was opened after an earlier transaction had completed, or outside the server's pool"
                            : "the transaction has ended, or the pool's transaction support is not XATransaction",
                    null);
        }
        return participant;
    }

    private boolean isEnlistedIn(Object transaction) {
        Enlistment last = enlistment;
        if (last == null || !last.isIn(transaction)) {
            return false;
        }
        last.noteWorker();
        return true;
    }

    /** Returns whether the thread had work in this store, through any connection, that was rolled back under it. */
    private boolean wasLostByCaller() {
        TransactionSynchronizationRegistry registry = adapter.registry();
        return registry != null && registry.getResource(store) instanceof Enlistment last && last.wasLostByCaller();
    }

    Completion completionFor(Participant chosen) {
        return chosen == afterCompletion ? adapter.completion() : Completion.NONE;
    }

    private static StoreException notEnlisted(String why, @Nullable Exception cause) {
        return ErrorCode.NOT_ENLISTED.exception(
                "This connection cannot join the thread's JTA transaction, because " + why
                        + ". Nothing was done. Get a connection inside an active transaction.",
                cause);
    }

    boolean isFrom(XaStoreManagedConnectionFactory candidate) {
        return factory.equals(candidate);
    }

    /** A store that has only stopped reopens under its connections, so they stay usable. */
    boolean isUsable() {
        return !participant.isClosed() && !store.isClosed();
    }

    void remove(XaStoreConnection handle) {
        handles.remove(handle);
    }

    void handleClosed(XaStoreConnection handle) {
        remove(handle);
        ConnectionEvent event = new ConnectionEvent(this, ConnectionEvent.CONNECTION_CLOSED);
        event.setConnectionHandle(handle);
        listeners.forEach(listener -> listener.connectionClosed(event));
    }

    void handleFailed(XaStoreConnection handle, StoreException failure) {
        if (store.isClosed() && !errorReported.getAndSet(true)) {
            ConnectionEvent event = new ConnectionEvent(this, ConnectionEvent.CONNECTION_ERROR_OCCURRED, failure);
            event.setConnectionHandle(handle);
            listeners.forEach(listener -> listener.connectionErrorOccurred(event));
        }
    }

    @Override
    public Object getConnection(@Nullable Subject subject, @Nullable ConnectionRequestInfo request)
            throws ResourceException {
        if (participant.isClosed()) {
            throw new jakarta.resource.spi.IllegalStateException("This managed connection has been destroyed.");
        }
        XaStoreConnection handle = new XaStoreConnection(this, store.backend(), participant.settings());
        handles.add(handle);
        return handle;
    }

    @Override
    public void associateConnection(Object connection) throws ResourceException {
        if (!(connection instanceof XaStoreConnection handle)) {
            throw new ResourceException("Only a connection of this xastore deployment can be associated.");
        }
        handle.moveTo(this, store.backend());
        handles.add(handle);
    }

    @Override
    public void cleanup() {
        handles.forEach(XaStoreConnection::invalidate);
        handles.clear();
        releaseEnlistment();
        participant.reset();
        afterCompletion.reset();
        enlistment = null;
    }

    @Override
    public void destroy() {
        releaseEnlistment();
        // Closed before the handles, so that a call which is already past its handle's check cannot commit by itself.
        participant.close();
        afterCompletion.close();
        cleanup();
    }

    @Override
    public XAResource getXAResource() {
        return xaResource;
    }

    @Override
    public LocalTransaction getLocalTransaction() {
        return new XaStoreLocalTransaction(participant, this::noteEnlistment);
    }

    @Override
    public ManagedConnectionMetaData getMetaData() {
        return new XaStoreMetaData();
    }

    @Override
    public void addConnectionEventListener(ConnectionEventListener listener) {
        listeners.add(listener);
    }

    @Override
    public void removeConnectionEventListener(ConnectionEventListener listener) {
        listeners.remove(listener);
    }

    @Override
    public @Nullable PrintWriter getLogWriter() {
        return logWriter;
    }

    @Override
    public void setLogWriter(@Nullable PrintWriter logWriter) {
        this.logWriter = logWriter;
    }
}
