package io.xastore.connector;

import io.xastore.Isolation;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.session.Completion;
import jakarta.resource.Referenceable;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ConnectionManager;
import java.io.Serializable;
import javax.naming.Reference;
import org.jspecify.annotations.Nullable;

/** What a server binds in JNDI, and applications inject. */
public final class XaStoreConnectionFactory implements StoreConnectionFactory, Referenceable, Serializable {
    private static final long serialVersionUID = 1L;

    private final XaStoreManagedConnectionFactory factory;
    private final ConnectionManager manager;
    private @Nullable Reference reference;

    XaStoreConnectionFactory(XaStoreManagedConnectionFactory factory, ConnectionManager manager) {
        this.factory = factory;
        this.manager = manager;
    }

    @Override
    public StoreConnection getConnection() {
        return connect(null);
    }

    @Override
    public StoreConnection getConnection(Isolation isolation) {
        return connect(ErrorCode.required(isolation, "The isolation level"));
    }

    XaStoreManagedConnectionFactory managedFactory() {
        return factory;
    }

    private StoreConnection connect(@Nullable Isolation isolation) {
        factory.openStore();
        try {
            // A pool would try to enlist in the finished transaction and fail, and GlassFish would lose the connection.
            ConnectionManager source = isAfterCompletion() ? new UnpooledConnections() : manager;
            XaStoreConnection handle = (XaStoreConnection) source.allocateConnection(factory, null);
            handle.handOut(source, isolation);
            return handle;
        } catch (ResourceException e) {
            for (Throwable cause = e; cause != null; cause = cause.getCause()) {
                if (cause instanceof StoreException ours) {
                    throw ErrorCode.again(ours);
                }
            }
            throw ErrorCode.NOT_ENLISTED.exception(
                    "The server gave no connection to the store. Check that the transaction is still active and that"
                            + " the pool is large enough. The cause: " + e.getMessage(),
                    e);
        }
    }

    private boolean isAfterCompletion() {
        return factory.getResourceAdapter() instanceof XaStoreResourceAdapter adapter
                && adapter.completion() != Completion.NONE;
    }

    @Override
    public @Nullable Reference getReference() {
        return reference;
    }

    @Override
    public void setReference(@Nullable Reference reference) {
        this.reference = reference;
    }
}
