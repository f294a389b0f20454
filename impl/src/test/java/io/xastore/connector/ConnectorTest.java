package io.xastore.connector;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Isolation;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.settings.Setting;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ConnectionEvent;
import jakarta.resource.spi.ConnectionEventListener;
import jakarta.resource.spi.InvalidPropertyException;
import jakarta.resource.spi.ManagedConnection;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import javax.transaction.xa.XAResource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The adapter's contracts, called as a server calls them. */
class ConnectorTest {
    @TempDir
    Path directory;

    private final XaStoreResourceAdapter adapter = new XaStoreResourceAdapter();
    private final List<Integer> events = new ArrayList<>();

    @AfterEach
    void stop() {
        adapter.stop();
    }

    private XaStoreManagedConnectionFactory factory(String name) throws ResourceException {
        XaStoreManagedConnectionFactory factory = new XaStoreManagedConnectionFactory();
        factory.setResourceAdapter(adapter);
        factory.setDirectory(directory.resolve(name).toString());
        factory.setLockWaitTimeoutMillis("0");
        return factory;
    }

    private ManagedConnection connect(String name) throws ResourceException {
        ManagedConnection connection = factory(name).createManagedConnection(null, null);
        connection.addConnectionEventListener((ConnectionEventListener) Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {ConnectionEventListener.class},
                (proxy, method, arguments) -> events.add(((ConnectionEvent) arguments[0]).getId())));
        return connection;
    }

    private static StoreConnection handle(ManagedConnection connection) throws ResourceException {
        return (StoreConnection) connection.getConnection(null, null);
    }

    @Test
    void everySettingIsAProperty() throws Exception {
        for (Setting setting : Setting.values()) {
            XaStoreManagedConnectionFactory factory = factory("s");
            String name = Character.toUpperCase(setting.key().charAt(0))
                    + setting.key().substring(1);
            factory.getClass().getMethod("set" + name, String.class).invoke(factory, "nonsense\0");
            assertThat(factory.getClass().getMethod("get" + name).invoke(factory))
                    .isEqualTo("nonsense\0");
            assertThatThrownBy(factory::createConnectionFactory)
                    .isInstanceOf(InvalidPropertyException.class)
                    .hasMessageContaining(setting.key());
        }
    }

    @Test
    void factoriesShareAStoreByItsRealDirectoryUntilTheLastAdapterStops() throws Exception {
        XaStoreResourceAdapter second = new XaStoreResourceAdapter();
        XaStoreManagedConnectionFactory other = factory("s/../s");
        other.setResourceAdapter(second);
        other.setIsolation("repeatable read");
        XAResource first = connect("s").getXAResource();
        ManagedConnection sharing = other.createManagedConnection(null, null);
        assertThat(first.isSameRM(sharing.getXAResource())).isTrue();
        assertThat(first.isSameRM(connect("another").getXAResource())).isFalse();

        adapter.stop();
        numbers(handle(sharing)).put(1, 1);
        second.stop();
        try (XaStore store = XaStore.open(directory.resolve("s"))) {
            assertThat(numbers(store.connect()).get(1)).contains(1);
        }
    }

    @Test
    void factoriesOnOneStoreMustAgreeOnItsSettings() throws Exception {
        connect("s");
        XaStoreManagedConnectionFactory other = factory("s");
        other.setLogFileSize("1MB");
        assertFails(1231, ((StoreConnectionFactory) other.createConnectionFactory())::getConnection, "logFileSize");
    }

    @Test
    void matchingAndValidationPickUsableConnectionsOfEqualFactories() throws Exception {
        ManagedConnection good = connect("s");
        ManagedConnection destroyed = connect("s");
        destroyed.destroy();
        destroyed.destroy();
        Set<ManagedConnection> pool = Set.of(good, destroyed, connect("another"));
        assertThat(factory("s").matchManagedConnections(pool, null, null)).isSameAs(good);
        assertThat(factory("third").matchManagedConnections(pool, null, null)).isNull();
        assertThat(factory("s").getInvalidConnections(pool)).containsExactly(destroyed);
    }

    @Test
    void cleanupInvalidatesHandlesAndKeepsEndedBranches() throws Exception {
        ManagedConnection connection = connect("s");
        Table<Integer, Integer> table = numbers(handle(connection));
        connection.getXAResource().start(xid("x"), TMNOFLAGS);
        table.put(1, 1);
        connection.getXAResource().end(xid("x"), TMSUCCESS);
        connection.cleanup();

        assertFails(9000, () -> table.put(2, 2));
        connection.getXAResource().commit(xid("x"), true);
        assertThat(numbers(handle(connection)).get(1)).contains(1);
        assertThat(events).isEmpty();
    }

    @Test
    void anAssociatedHandleWorksInItsNewConnectionsTransaction() throws Exception {
        ManagedConnection first = connect("s");
        ManagedConnection second = connect("s");
        StoreConnection handle = handle(first);
        Table<Integer, Integer> table = numbers(handle);
        second.getLocalTransaction().begin();
        second.associateConnection(handle);
        first.cleanup();
        table.put(1, 1);
        second.getLocalTransaction().rollback();
        second.getLocalTransaction().begin();
        table.put(2, 2);
        handle.close();
        handle.close();
        second.getLocalTransaction().commit();

        assertThat(TestStore.rows(numbers(handle(first)).scan(Range.all()))).containsOnlyKeys(2);
        assertThat(events).containsExactly(ConnectionEvent.CONNECTION_CLOSED);
    }

    @Test
    void aReapersLocalRollbackDoesNotLeaveTheHandleCommittingByItself() throws Exception {
        ManagedConnection connection = connect("s");
        Table<Integer, Integer> table = numbers(handle(connection));
        connection.getLocalTransaction().begin();
        Threads.elsewhere(() -> connection.getLocalTransaction().rollback());
        assertFails(1402, () -> table.put(1, 1));
    }

    @Test
    void aClosedStoreRaisesOneErrorEvent() throws Exception {
        Table<Integer, Integer> table = numbers(handle(connect("s")));
        adapter.stop();
        assertFails(1053, () -> table.get(1));
        assertFails(1053, () -> table.get(1));
        assertThat(events).containsExactly(ConnectionEvent.CONNECTION_ERROR_OCCURRED);
        assertThatThrownBy(() -> connect("s")).hasMessageContaining("stopped");
    }

    @Test
    void isolationBelongsToTheHandleAndNotToThePool() throws Exception {
        ManagedConnection pooled = connect("s");
        StoreConnectionFactory connections = (StoreConnectionFactory)
                factory("s").createConnectionFactory((unused, request) -> pooled.getConnection(null, request));
        ManagedConnection writer = connect("s");
        writer.getLocalTransaction().begin();
        numbers(handle(writer)).put(1, 1);

        pooled.getLocalTransaction().begin();
        assertThat(numbers(connections.getConnection(Isolation.REPEATABLE_READ)).get(1))
                .isEmpty();
        assertFails(1205, () -> numbers(connections.getConnection()).get(1));
    }

    @Test
    void aFactoryWorksAfterBeingSerialized() throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(factory("s").createConnectionFactory());
        }
        numbers(handle(connect("s"))).put(1, 1);
        Object copy = new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
        try (StoreConnection connection = ((StoreConnectionFactory) copy).getConnection()) {
            assertThat(numbers(connection).get(1)).contains(1);
        }
    }

    @Test
    void aDirectoryMayUseSystemProperties() {
        assertThat(StoreDirectory.resolve(" ${java.io.tmpdir}/s "))
                .isEqualTo(Path.of(System.getProperty("java.io.tmpdir"), "s"));
        assertThat(StoreDirectory.resolve("")).isEqualTo(Path.of("xastore").toAbsolutePath());
        assertFails(1231, () -> StoreDirectory.resolve("${no.such}/s"), "no.such");
    }

    @Test
    void recoveryWaitsForAStoreThatCannotOpenWhileApplicationsHearWhy() throws Exception {
        ManagedConnection forRecovery;
        Threads.Running recovery;
        try (XaStore other = XaStore.open(directory.resolve("s"))) {
            Session session = other.connect();
            prepared(session, "x", () -> numbers(session).put(1, 1));
            assertFails(1015, ((StoreConnectionFactory) factory("s").createConnectionFactory())::getConnection);

            forRecovery = connect("s");
            assertThat(factory("s").matchManagedConnections(Set.of(forRecovery), null, null))
                    .isNull();
            XAResource resource = forRecovery.getXAResource();
            recovery = Threads.blocked(() -> resource.commit(resource.recover(XAResource.TMSTARTRSCAN)[0], false));
        }
        recovery.join();
        assertThat(numbers(handle(connect("s"))).get(1)).contains(1);
    }

    @Test
    void aHandleThatIsMovedToAnotherStoreReadsThatOne() throws Exception {
        StoreConnection handle = handle(connect("s"));
        numbers(handle).put(1, 1);
        ManagedConnection other = connect("t");
        numbers(handle(other)).put(2, 2);
        other.associateConnection(handle);
        assertThat(TestStore.rows(numbers(handle).scan(Range.all()))).containsOnlyKeys(2);
    }
}
