package io.xastore.connector;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.feed.Delivery;
import io.xastore.internal.feed.Interest;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.SharedStore;
import io.xastore.internal.store.Store;
import jakarta.resource.NotSupportedException;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ActivationSpec;
import jakarta.resource.spi.BootstrapContext;
import jakarta.resource.spi.ResourceAdapter;
import jakarta.resource.spi.endpoint.MessageEndpointFactory;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/**
 * The adapter, which owns the stores that its factories open and closes them when it stops. WildFly runs one instance
 * for each activation and Payara one in all, and WildFly makes factories before it starts the adapter, so stores open
 * at first use.
 */
public final class XaStoreResourceAdapter implements ResourceAdapter, Serializable {
    private static final long serialVersionUID = 1L;

    /** Lets a factory that a naming service has serialized find its adapter again. */
    private static final Map<UUID, XaStoreResourceAdapter> RUNNING = new ConcurrentHashMap<>();

    private final UUID id = UUID.randomUUID();

    /** Held while a store opens or closes, which waits for the disk. */
    private final transient ReentrantLock lock = new ReentrantLock();

    // Guarded by the lock.
    private final transient Map<Map.Entry<Path, Settings>, SharedStore> shares = new HashMap<>();
    private transient boolean stopped;

    private final transient Map<Map.Entry<MessageEndpointFactory, ActivationSpec>, Delivery> deliveries =
            new ConcurrentHashMap<>();
    private transient volatile @Nullable BootstrapContext context;

    @Override
    public void start(BootstrapContext context) {
        lock.lock();
        try {
            this.context = context;
            stopped = false;
            RUNNING.put(id, this);
        } finally {
            lock.unlock();
        }
    }

    @Override
    public void stop() {
        // Outside the lock, which a bean that is finishing its work may need for a connection.
        deliveries.values().forEach(Delivery::stop);
        deliveries.values().forEach(Delivery::close);
        deliveries.clear();
        closeStores();
    }

    private void closeStores() {
        lock.lock();
        try {
            stopped = true;
            RUNNING.remove(id);
            shares.values().forEach(SharedStore::close);
            shares.clear();
        } finally {
            lock.unlock();
        }
    }

    /** Returns a store, opening it if this is its first use. */
    Store storeOf(StoreProperties properties) {
        Path directory = StoreDirectory.resolve(properties.getDirectory());
        Settings settings = properties.settings();
        lock.lock();
        try {
            if (stopped) {
                throw ErrorCode.STOPPED.exception("The xastore resource adapter has been stopped. Deploy it again, and"
                        + " redeploy the application if the server does not.");
            }
            RUNNING.put(id, this);
            return shares.computeIfAbsent(
                            Map.entry(directory, settings), unused -> SharedStore.open(directory, settings))
                    .store();
        } finally {
            lock.unlock();
        }
    }

    /** Returns the server's view of the thread's transaction, or null outside a server. */
    @Nullable
    TransactionSynchronizationRegistry registry() {
        BootstrapContext started = context;
        return started == null ? null : started.getTransactionSynchronizationRegistry();
    }

    @Override
    public void endpointActivation(MessageEndpointFactory factory, ActivationSpec specification)
            throws ResourceException {
        BootstrapContext started = context;
        if (started == null || !(specification instanceof XaStoreActivationSpec ours)) {
            throw new NotSupportedException(
                    "An activation needs a started adapter, and an XaStoreActivationSpec of the same deployment.");
        }
        try {
            Interest interest = ours.interest();
            Store store = storeOf(FactoryLookup.find(ours.factoryName()));
            Delivery delivery = store.feed()
                    .open(interest, new EndpointReceiver(store, factory, RecoveryName.of(ours.factoryName(), started)));
            deliveries.put(Map.entry(factory, specification), delivery);
            started.getWorkManager().scheduleWork(new DeliveryWork(delivery, interest.name()));
        } catch (StoreException | ResourceException | NoSuchMethodException e) {
            endpointDeactivation(factory, specification);
            throw new ResourceException(e.getMessage(), e);
        }
    }

    @Override
    public void endpointDeactivation(MessageEndpointFactory factory, ActivationSpec specification) {
        Delivery delivery = deliveries.remove(Map.entry(factory, specification));
        if (delivery != null) {
            delivery.close();
        }
    }

    /** None: an interrupted delivery is recovered through the connection factory that its activation names. */
    @Override
    public XAResource[] getXAResources(ActivationSpec[] specifications) {
        return new XAResource[0];
    }

    /** Each instance has a life of its own. The specification asks for this to be spelled out. */
    @Override
    public boolean equals(@Nullable Object other) {
        return this == other;
    }

    @Override
    public int hashCode() {
        return System.identityHashCode(this);
    }

    private Object readResolve() {
        XaStoreResourceAdapter gone = new XaStoreResourceAdapter();
        gone.stop();
        return RUNNING.getOrDefault(id, gone);
    }
}
