package io.xastore.connector;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.feed.Delivery;
import io.xastore.internal.feed.Interest;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.session.Completion;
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
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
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
    private final transient Mutex mutex = new Mutex();

    // Written under the mutex.
    private final transient Map<Map.Entry<Path, Settings>, SharedStore> shares = new HashMap<>();
    private transient volatile boolean stopped;

    private final transient Map<Map.Entry<MessageEndpointFactory, ActivationSpec>, Activation> activations =
            new ConcurrentHashMap<>();
    private transient volatile @Nullable BootstrapContext context;

    @Override
    public void start(BootstrapContext context) {
        try (var ignored = mutex.hold()) {
            this.context = context;
            stopped = false;
            RUNNING.put(id, this);
        }
    }

    @Override
    public void stop() {
        // Outside the mutex, which a bean that is finishing its work may need for a connection.
        Delivery.closeAll(
                activations.values().stream().map(Activation::delivery).toList());
        activations.clear();
        try (var ignored = mutex.hold()) {
            stopped = true;
            RUNNING.remove(id);
            shares.values().forEach(SharedStore::close);
            shares.clear();
        }
    }

    boolean isStopped() {
        return stopped;
    }

    /** Returns a store, opening it if this is its first use. */
    Store storeOf(StoreProperties properties) {
        Path directory = StoreDirectory.resolve(properties.getDirectory());
        Settings settings = properties.settings();
        try (var ignored = mutex.hold()) {
            if (stopped) {
                throw ErrorCode.STOPPED.exception("The xastore resource adapter has been stopped. Deploy it again, and"
                        + " redeploy the application if the server does not.");
            }
            RUNNING.put(id, this);
            return shares.computeIfAbsent(
                            Map.entry(directory, settings), unused -> SharedStore.open(directory, settings))
                    .store();
        }
    }

    /** Returns the server's view of the thread's transaction, or null outside a server. */
    @Nullable
    TransactionSynchronizationRegistry registry() {
        BootstrapContext started = context;
        return started == null ? null : started.getTransactionSynchronizationRegistry();
    }

    /** Returns whether the thread's transaction is over, and how. */
    Completion completion() {
        TransactionSynchronizationRegistry registry = registry();
        return registry == null ? Completion.NONE : Completion.of(registry.getTransactionStatus());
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
            XaStoreManagedConnectionFactory source = FactoryLookup.find(ours.factoryName());
            Store store = storeOf(source);
            Delivery delivery = store.feed()
                    .open(
                            interest,
                            new EndpointReceiver(store, factory, RecoveryName.of(ours.factoryName(), started)),
                            DeliveryWork.threadsOf(started.getWorkManager(), interest.name()));
            activations.put(Map.entry(factory, specification), new Activation(ours.factoryName(), source, delivery));
            started.getWorkManager().scheduleWork(new DeliveryWork(delivery, delivery::stop, interest.name()));
        } catch (StoreException | ResourceException | NoSuchMethodException e) {
            endpointDeactivation(factory, specification);
            throw new ResourceException(e.getMessage(), e);
        }
    }

    @Override
    public void endpointDeactivation(MessageEndpointFactory factory, ActivationSpec specification) {
        Activation activation = activations.remove(Map.entry(factory, specification));
        if (activation != null) {
            activation.delivery().close();
        }
    }

    private record Activation(String factoryName, XaStoreManagedConnectionFactory factory, Delivery delivery) {}

    /**
     * Returns the store's resource for each activation, whether or not its bean has started. Open Liberty finishes no
     * recovery at all without them. A store that cannot be reached is an exception and never a shorter answer, so that
     * the server asks again.
     */
    @Override
    public XAResource[] getXAResources(ActivationSpec[] specifications) {
        List<XAResource> resources = new ArrayList<>();
        try {
            for (ActivationSpec specification : specifications) {
                if (specification instanceof XaStoreActivationSpec ours) {
                    XaStoreManagedConnectionFactory factory = factoryNamed(ours.factoryName());
                    Store store = storeOf(factory);
                    resources.add(store.xaResourceOf(store.newParticipant(factory.settings()), () -> {}));
                }
            }
        } catch (StoreException e) {
            throwUndeclared(new ResourceException(e.getMessage(), e));
        }
        return resources.toArray(XAResource[]::new);
    }

    /** Servers call through the interface, which declares the exception. Declaring it here would break programs that call this class. */
    @SuppressWarnings("unchecked")
    private static <E extends Exception> void throwUndeclared(ResourceException e) throws E {
        throw (E) e;
    }

    /** WildFly asks at every scan, also while it is unbinding names, so a running bean's factory is not looked up. */
    private XaStoreManagedConnectionFactory factoryNamed(String name) {
        return activations.values().stream()
                .filter(activation -> activation.factoryName().equals(name))
                .map(Activation::factory)
                .findAny()
                .orElseGet(() -> FactoryLookup.find(name));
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
