package io.xastore.connector;

import io.xastore.StoreException;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.RecoveryScans;
import io.xastore.internal.store.Store;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ConnectionManager;
import jakarta.resource.spi.ConnectionRequestInfo;
import jakarta.resource.spi.InvalidPropertyException;
import jakarta.resource.spi.ManagedConnection;
import jakarta.resource.spi.ManagedConnectionFactory;
import jakarta.resource.spi.ResourceAdapter;
import jakarta.resource.spi.ResourceAdapterAssociation;
import jakarta.resource.spi.TransactionSupport;
import jakarta.resource.spi.ValidatingManagedConnectionFactory;
import java.io.PrintWriter;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import javax.security.auth.Subject;
import org.jspecify.annotations.Nullable;

/** Makes the connections of one pool to one store. There are no credentials: any that a server passes are ignored. */
public final class XaStoreManagedConnectionFactory extends StoreProperties
        implements ManagedConnectionFactory,
                ResourceAdapterAssociation,
                ValidatingManagedConnectionFactory,
                TransactionSupport {
    private static final long serialVersionUID = 1L;

    private volatile @Nullable XaStoreResourceAdapter adapter;
    private transient volatile @Nullable PrintWriter logWriter;
    private transient volatile @Nullable RecoveryScans scansWhileUnopened;
    private transient volatile boolean hasOpened;

    @Override
    public Object createConnectionFactory(ConnectionManager manager) throws ResourceException {
        try {
            // A bad setting should fail the deployment, not the first request.
            settings();
            StoreDirectory.resolve(getDirectory());
        } catch (StoreException e) {
            throw new InvalidPropertyException(e.getMessage(), e);
        }
        return new XaStoreConnectionFactory(this, manager);
    }

    @Override
    public Object createConnectionFactory() throws ResourceException {
        return createConnectionFactory(new UnpooledConnections());
    }

    @Override
    public ManagedConnection createManagedConnection(@Nullable Subject subject, @Nullable ConnectionRequestInfo request)
            throws ResourceException {
        XaStoreResourceAdapter owner = adapter;
        if (owner == null) {
            throw new ResourceException("This factory belongs to no resource adapter. Call setResourceAdapter first,"
                    + " or use XaStore.open outside a server.");
        }
        try {
            return new XaStoreManagedConnection(this, owner.storeOf(this), settings(), owner);
        } catch (RuntimeException | Error e) {
            if (owner.isStopped()) {
                throw new ResourceException(e.getMessage(), e);
            }
            return unopened(owner, Store.asStoreException(e));
        }
    }

    private ManagedConnection unopened(XaStoreResourceAdapter owner, StoreException cause) throws ResourceException {
        RecoveryScans scans = scansWhileUnopened;
        try {
            if (scans == null) {
                scans = RecoveryScans.of(StoreDirectory.resolve(getDirectory()), owner::isStopped);
                scansWhileUnopened = scans;
            }
        } catch (StoreException noDirectory) {
            throw new ResourceException(cause.getMessage(), cause);
        }
        return new UnopenedConnection(cause, () -> owner.storeOf(this), settingsOrDefaults(), scans);
    }

    private Settings settingsOrDefaults() {
        try {
            return settings();
        } catch (StoreException e) {
            // Then the store does not open either.
            return Settings.parse(Map.of());
        }
    }

    /** Opens the store before an application's request reaches the pool, so that the application hears why it cannot. */
    void openStore() {
        XaStoreResourceAdapter owner = adapter;
        if (!hasOpened && owner != null) {
            owner.storeOf(this);
            hasOpened = true;
        }
    }

    /** Any usable connection of an equal factory will do, because isolation belongs to the handle. */
    @Override
    @SuppressWarnings("rawtypes") // The interface declares a raw Set, which no other type overrides.
    public @Nullable ManagedConnection matchManagedConnections(
            Set candidates, @Nullable Subject subject, @Nullable ConnectionRequestInfo request) {
        for (Object candidate : candidates) {
            if (candidate instanceof XaStoreManagedConnection connection
                    && connection.isFrom(this)
                    && connection.isUsable()) {
                return connection;
            }
        }
        return null;
    }

    @Override
    @SuppressWarnings("rawtypes") // As above.
    public Set<ManagedConnection> getInvalidConnections(Set candidates) {
        Set<ManagedConnection> invalid = new HashSet<>();
        for (Object candidate : candidates) {
            if (candidate instanceof XaStoreManagedConnection connection && !connection.isUsable()) {
                invalid.add(connection);
            } else if (candidate instanceof UnopenedConnection connection && hasOpened) {
                invalid.add(connection);
            }
        }
        return invalid;
    }

    @Override
    public TransactionSupportLevel getTransactionSupport() {
        return TransactionSupportLevel.XATransaction;
    }

    @Override
    public @Nullable ResourceAdapter getResourceAdapter() {
        return adapter;
    }

    @Override
    public void setResourceAdapter(ResourceAdapter adapter) throws ResourceException {
        if (!(adapter instanceof XaStoreResourceAdapter ours)) {
            throw new ResourceException("This factory needs an XaStoreResourceAdapter from the same deployment.");
        }
        this.adapter = ours;
    }

    @Override
    public @Nullable PrintWriter getLogWriter() {
        return logWriter;
    }

    @Override
    public void setLogWriter(@Nullable PrintWriter logWriter) {
        this.logWriter = logWriter;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof XaStoreManagedConnectionFactory factory && hasSameProperties(factory);
    }

    @Override
    public int hashCode() {
        return propertiesHashCode();
    }
}
