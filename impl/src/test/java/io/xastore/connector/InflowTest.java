package io.xastore.connector;

import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.TestStore.numbers;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.ChangeListener;
import io.xastore.Codec;
import io.xastore.CommittedTransaction;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.Table;
import io.xastore.testing.Threads;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ActivationSpec;
import jakarta.resource.spi.BootstrapContext;
import jakarta.resource.spi.ManagedConnection;
import jakarta.resource.spi.UnavailableException;
import jakarta.resource.spi.endpoint.MessageEndpoint;
import jakarta.resource.spi.endpoint.MessageEndpointFactory;
import jakarta.resource.spi.work.HintsContext;
import jakarta.resource.spi.work.Work;
import jakarta.resource.spi.work.WorkContextProvider;
import jakarta.resource.spi.work.WorkManager;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Hashtable;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import javax.naming.Context;
import javax.naming.spi.InitialContextFactory;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The adapter's life cycle around deliveries, called as a server calls it. The servers' own tests cover the rest. */
class InflowTest {
    private static volatile Object boundFactory;

    @TempDir
    Path directory;

    private final BlockingQueue<Integer> committed = new LinkedBlockingQueue<>();
    private final AtomicInteger unavailable = new AtomicInteger();
    private final XaStoreActivationSpec specification = new XaStoreActivationSpec();
    private final MessageEndpointFactory endpoints = fake(
            (proxy, method, arguments) -> switch (method.getName()) {
                case "createEndpoint" -> endpoint((XAResource) arguments[0]);
                case "hashCode" -> 1;
                default -> true;
            },
            MessageEndpointFactory.class);
    private volatile ChangeListener bean = commit -> {};
    private Work work;
    private XaStoreResourceAdapter adapter;
    private Table<Integer, Integer> table;

    public static final class Naming implements InitialContextFactory {
        @Override
        public Context getInitialContext(Hashtable<?, ?> environment) {
            return fake((proxy, method, arguments) -> boundFactory, Context.class);
        }
    }

    private static <T> T fake(InvocationHandler handler, Class<T> type, Class<?>... more) {
        Class<?>[] types = Stream.concat(Stream.of(type), Stream.of(more)).toArray(Class<?>[]::new);
        return type.cast(Proxy.newProxyInstance(InflowTest.class.getClassLoader(), types, handler));
    }

    private void startAdapter() throws ResourceException {
        System.setProperty(Context.INITIAL_CONTEXT_FACTORY, Naming.class.getName());
        WorkManager threads = fake(
                (proxy, method, arguments) -> {
                    work = (Work) arguments[0];
                    Threads.start(work::run);
                    return null;
                },
                WorkManager.class);
        adapter = new XaStoreResourceAdapter();
        adapter.start(fake(
                (proxy, method, arguments) -> method.getName().equals("getWorkManager") ? threads : null,
                BootstrapContext.class));
        XaStoreManagedConnectionFactory factory = new XaStoreManagedConnectionFactory();
        factory.setResourceAdapter(adapter);
        factory.setDirectory(directory.toString());
        boundFactory = factory.createConnectionFactory();
        table = numbers(((StoreConnectionFactory) boundFactory).getConnection());
        specification.setSubscription("s");
        adapter.endpointActivation(endpoints, specification);
    }

    private MessageEndpoint endpoint(XAResource resource) throws UnavailableException {
        if (unavailable.getAndDecrement() > 0) {
            throw new UnavailableException("The application is still starting");
        }
        Xid xid = xid(UUID.randomUUID().toString());
        List<Integer> keys = new ArrayList<>();
        InvocationHandler container = (proxy, method, arguments) -> {
            if (method.getName().equals("beforeDelivery")) {
                resource.start(xid, TMNOFLAGS);
            } else if (method.getName().equals("afterDelivery")) {
                resource.end(xid, TMSUCCESS);
                resource.commit(xid, true);
                committed.addAll(keys);
            } else if (arguments != null && arguments[0] instanceof CommittedTransaction commit) {
                bean.onCommit(commit);
                keys.add(commit.changes().get(0).key(Codec.INT));
            }
            return null;
        };
        return fake(container, MessageEndpoint.class, ChangeListener.class);
    }

    @AfterEach
    void stop() {
        System.clearProperty(Context.INITIAL_CONTEXT_FACTORY);
        Optional.ofNullable(adapter).ifPresent(XaStoreResourceAdapter::stop);
    }

    private void expect(Integer... keys) {
        Threads.until("deliveries", () -> committed.size() >= keys.length);
        assertThat(committed).containsExactly(keys);
    }

    @Test
    void aBacklogWaitsForAnApplicationThatStartsSlowly() throws Exception {
        unavailable.set(3);
        startAdapter();
        List.of(1, 2, 3).forEach(key -> table.put(key, key));
        expect(1, 2, 3);
    }

    @Test
    void anAdapterThatIsRecreatedInMidDeliveryStopsAtOnceAndItsSuccessorResumes() throws Exception {
        CountDownLatch inside = new CountDownLatch(1);
        CountDownLatch release = new CountDownLatch(1);
        bean = commit -> {
            inside.countDown();
            release.await();
        };
        startAdapter();
        table.put(1, 1);
        inside.await();
        adapter.stop();
        release.countDown();
        startAdapter();
        table.put(2, 2);
        expect(1, 2);
    }

    @Test
    void aDeliveryTellsTheServerThatItKeepsItsThread() throws Exception {
        startAdapter();
        assertThat(((WorkContextProvider) work).getWorkContexts())
                .singleElement()
                .isInstanceOfSatisfying(
                        HintsContext.class,
                        context -> assertThat(context.getHints()).containsEntry(HintsContext.LONGRUNNING_HINT, true));
    }

    @Test
    void recoveryGetsTheStoresResourceForABeanThatHasNotStarted() throws Exception {
        startAdapter();
        adapter.endpointDeactivation(endpoints, specification);
        ManagedConnection connection =
                ((XaStoreConnectionFactory) boundFactory).managedFactory().createManagedConnection(null, null);
        connection.getXAResource().start(xid("x"), TMNOFLAGS);
        numbers((StoreConnection) connection.getConnection(null, null)).put(1, 1);
        connection.getXAResource().end(xid("x"), TMSUCCESS);
        connection.getXAResource().prepare(xid("x"));

        XAResource[] resources = adapter.getXAResources(new ActivationSpec[] {specification, specification});
        assertThat(resources).hasSize(2);
        resources[0].commit(resources[0].recover(TMSTARTRSCAN)[0], false);
        assertThat(table.get(1)).contains(1);
    }

    @Test
    void recoveryFailsWithoutTheFactoryUnlessTheBeanIsRunning() throws Exception {
        startAdapter();
        ActivationSpec[] specifications = {specification};
        boundFactory = "something else";
        assertThat(adapter.getXAResources(specifications)).hasSize(1);

        adapter.endpointDeactivation(endpoints, specification);
        assertThatThrownBy(() -> adapter.getXAResources(specifications))
                .isInstanceOf(ResourceException.class)
                .hasMessageContaining("eis/xastore");
    }

    @ParameterizedTest
    @CsvSource({
        "Subscription, ' ', needs a name",
        "Start, tomorrow, earliest",
        "BatchSize, 0, from 1",
        "Tables, 'a, xastore$b', own"
    })
    void aBadPropertyIsRefusedWithTheReason(String property, String value, String reason) throws Exception {
        specification.setSubscription("s");
        specification.getClass().getMethod("set" + property, String.class).invoke(specification, value);
        assertThatThrownBy(specification::validate).hasMessageContaining(reason);
    }
}
