package io.xastore.connector;

import io.xastore.StoreException;
import io.xastore.internal.session.Backend;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.RecoveryScans;
import io.xastore.internal.store.Store;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ConnectionEventListener;
import jakarta.resource.spi.ConnectionRequestInfo;
import jakarta.resource.spi.LocalTransaction;
import jakarta.resource.spi.ManagedConnection;
import jakarta.resource.spi.ManagedConnectionMetaData;
import java.io.PrintWriter;
import java.util.function.Supplier;
import javax.security.auth.Subject;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/**
 * What a server gets while the store cannot open. Payara's recovery passes over a pool that gives no connection, and then discards its
 * decisions. This one does no application's work and matches no request, but its resource opens the store when it can, and makes a
 * recovery scan wait until then.
 */
final class UnopenedConnection implements ManagedConnection {
    private final StoreException cause;
    private final XAResource xaResource;
    private volatile @Nullable PrintWriter logWriter;

    UnopenedConnection(StoreException cause, Supplier<Store> opening, Settings settings, RecoveryScans scans) {
        this.cause = cause;
        Backend backend = Engine.backendOf(() -> opening.get().engine());
        this.xaResource = backend.xaResourceOf(backend.newParticipant(settings), () -> {}, scans);
    }

    private ResourceException refusal() {
        return new ResourceException(cause.getMessage(), cause);
    }

    @Override
    public XAResource getXAResource() {
        return xaResource;
    }

    @Override
    public Object getConnection(@Nullable Subject subject, @Nullable ConnectionRequestInfo request)
            throws ResourceException {
        throw refusal();
    }

    @Override
    public void associateConnection(Object connection) throws ResourceException {
        throw refusal();
    }

    @Override
    public LocalTransaction getLocalTransaction() throws ResourceException {
        throw refusal();
    }

    @Override
    public ManagedConnectionMetaData getMetaData() {
        return new XaStoreMetaData();
    }

    @Override
    public void cleanup() {}

    @Override
    public void destroy() {}

    /** It has no handles, and so no events. */
    @Override
    public void addConnectionEventListener(ConnectionEventListener listener) {}

    @Override
    public void removeConnectionEventListener(ConnectionEventListener listener) {}

    @Override
    public @Nullable PrintWriter getLogWriter() {
        return logWriter;
    }

    @Override
    public void setLogWriter(@Nullable PrintWriter logWriter) {
        this.logWriter = logWriter;
    }
}
