package io.xastore.connector;

import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static javax.transaction.xa.XAResource.TMFAIL;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.Table;
import io.xastore.testing.Threads;
import jakarta.resource.spi.BootstrapContext;
import jakarta.resource.spi.ManagedConnection;
import jakarta.transaction.Status;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.transaction.xa.XAException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The adapter on a thread whose transaction is over. Each test begins inside one that has written the key 1. */
class AfterCompletionTest {
    @TempDir
    Path directory;

    private final XaStoreResourceAdapter adapter = new XaStoreResourceAdapter();
    private volatile Map<Object, Object> resources = new ConcurrentHashMap<>();
    private volatile String transaction = "x";
    private volatile int status = Status.STATUS_NO_TRANSACTION;
    private int allocations;
    private ManagedConnection pooled;
    private StoreConnectionFactory connections;
    private Table<Integer, Integer> earlier;

    private static <T> T fake(Class<T> type, InvocationHandler handler) {
        return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
    }

    @BeforeEach
    void begin() throws Exception {
        TransactionSynchronizationRegistry registry =
                fake(TransactionSynchronizationRegistry.class, (proxy, method, arguments) -> switch (method.getName()) {
                    case "getTransactionStatus" -> status;
                    case "getTransactionKey" -> transaction;
                    case "getResource" -> resources.get(arguments[0]);
                    case "putResource" -> resources.put(arguments[0], arguments[1]);
                    default -> throw new UnsupportedOperationException(method.getName());
                });
        adapter.start(fake(BootstrapContext.class, (proxy, method, arguments) -> registry));
        XaStoreManagedConnectionFactory factory = new XaStoreManagedConnectionFactory();
        factory.setResourceAdapter(adapter);
        factory.setDirectory(directory.toString());
        factory.setLockWaitTimeoutMillis("0");
        pooled = factory.createManagedConnection(null, null);
        connections = (StoreConnectionFactory) factory.createConnectionFactory((unused, request) -> {
            allocations++;
            return pooled.getConnection(null, request);
        });
        earlier = numbers(connections.getConnection());
        earlier.put(0, 0);
        status = Status.STATUS_ACTIVE;
        pooled.getXAResource().start(xid("x"), TMNOFLAGS);
        earlier.put(1, 1);
    }

    @AfterEach
    void stop() {
        adapter.stop();
    }

    private void commit() throws Exception {
        pooled.getXAResource().end(xid("x"), TMSUCCESS);
        pooled.getXAResource().commit(xid("x"), true);
        status = Status.STATUS_COMMITTED;
    }

    private void rollBack() throws Exception {
        try {
            pooled.getXAResource().end(xid("x"), TMFAIL);
        } catch (XAException e) {
            assertThat(e.errorCode).isBetween(XAException.XA_RBBASE, XAException.XA_RBEND);
        }
        pooled.getXAResource().rollback(xid("x"));
        status = Status.STATUS_ROLLEDBACK;
    }

    @Test
    void afterACommitWritesCommitByThemselvesAndThePoolIsNotAsked() throws Exception {
        commit();
        try (StoreConnection connection = connections.getConnection()) {
            assertThat(numbers(connection).get(1)).contains(1);
            numbers(connection).put(2, 2);
            earlier.put(3, 3);
            assertThat(numbers(connection).get(3)).contains(3);
        }
        assertThat(earlier.get(2)).contains(2);
        assertThat(allocations).isEqualTo(1);
    }

    @ParameterizedTest
    @ValueSource(ints = {Status.STATUS_ROLLEDBACK, Status.STATUS_ROLLING_BACK, Status.STATUS_UNKNOWN})
    void withoutACommitWritesAreRefusedAndThePoolIsNotAsked(int outcome) throws Exception {
        rollBack();
        status = outcome;
        try (StoreConnection connection = connections.getConnection()) {
            assertReadOnly(numbers(connection));
        }
        assertReadOnly(earlier);
        assertThat(allocations).isEqualTo(1);
    }

    private static void assertReadOnly(Table<Integer, Integer> table) {
        assertThat(table.get(0)).contains(0);
        assertThat(table.get(1)).isEmpty();
        assertThat(assertFails(9001, () -> table.put(2, 2), "new transaction").retryable())
                .isFalse();
    }

    @Test
    void aWorkerLearnsOfAReapersRollbackEvenAfterItsConnectionWentBackToThePool() throws Exception {
        Threads.elsewhere(this::rollBack);
        assertFails(1402, () -> earlier.get(0));
        assertFails(1402, () -> earlier.put(2, 2));
        assertFails(9001, () -> numbers(connections.getConnection()).get(0), "timed out");
        pooled.cleanup();
        assertFails(9001, () -> numbers(connections.getConnection()).get(0), "timed out");
        assertFails(9001, () -> numbers(connections.getConnection()).put(2, 2), "timed out");
    }

    @Test
    void anObserverOnTheReapersThreadCanRead() throws Exception {
        Threads.elsewhere(() -> {
            rollBack();
            assertReadOnly(numbers(connections.getConnection()));
        });
    }

    @Test
    void aWriteAfterAnInnerCommitIsNoPartOfTheSuspendedTransaction() throws Exception {
        transaction = "inner";
        resources = new ConcurrentHashMap<>();
        status = Status.STATUS_COMMITTED;
        assertThat(earlier.get(1)).isEmpty();
        earlier.put(2, 2);
        rollBack();
        assertThat(earlier.get(2)).contains(2);
    }

    @Test
    void aConnectionOpenedAfterCompletionIsRefusedInALaterTransaction() throws Exception {
        commit();
        Table<Integer, Integer> kept = numbers(connections.getConnection());
        transaction = "later";
        status = Status.STATUS_ACTIVE;
        assertFails(9001, () -> kept.put(2, 2), "Get a connection inside an active transaction");
    }
}
