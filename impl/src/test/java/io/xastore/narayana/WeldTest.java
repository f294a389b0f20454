package io.xastore.narayana;

import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Range;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.Transactional;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import org.jboss.weld.environment.se.Weld;
import org.jboss.weld.environment.se.WeldContainer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The embedded connection factory under CDI's transaction interceptors. */
class WeldTest {
    private static TransactionManager manager;
    private static WeldContainer container;

    @TempDir
    Path directory;

    private XaStore store;
    private StoreConnectionFactory factory;
    private Table<Integer, Integer> table;
    private Bean bean;

    @ApplicationScoped
    public static class Bean {
        @Transactional
        public void required(Runnable work) {
            work.run();
        }

        @Transactional(Transactional.TxType.REQUIRES_NEW)
        public void requiresNew(Runnable work) {
            work.run();
        }

        @Transactional(Transactional.TxType.NOT_SUPPORTED)
        public void notSupported(Runnable work) {
            work.run();
        }
    }

    @BeforeAll
    static void startContainer() throws Exception {
        manager = Narayana.shared();
        container = new Weld().addBeanClass(Bean.class).initialize();
    }

    @AfterAll
    static void stopContainer() {
        container.close();
    }

    @BeforeEach
    void open() {
        store = XaStore.open(directory.resolve("store"), Map.of("lockWaitTimeoutMillis", "0"));
        factory = store.connectionFactory(manager);
        // Opened before any transaction, and used in all of them.
        table = numbers(factory.getConnection());
        bean = container.select(Bean.class).get();
    }

    @AfterEach
    void close() {
        store.close();
    }

    private Set<Integer> committedKeys() {
        return TestStore.rows(numbers(store.connect()).scan(Range.all())).keySet();
    }

    private void rolledBack(Runnable work) {
        assertThatThrownBy(() -> bean.required(() -> {
                    work.run();
                    throw new UnsupportedOperationException();
                }))
                .isInstanceOf(UnsupportedOperationException.class);
    }

    @Test
    void workCommitsAndRollsBackWithTheBeansTransaction() {
        bean.required(() -> {
            try (StoreConnection closedEarly = store.connectionFactory(manager).getConnection()) {
                numbers(closedEarly).put(1, 1);
            }
            assertThat(table.get(1)).contains(1);
            assertThat(committedKeys()).isEmpty();
        });
        rolledBack(() -> table.put(2, 2));
        table.put(3, 3);
        assertThat(committedKeys()).containsExactly(1, 3);
    }

    @Test
    void oneConnectionFollowsTheThreadIntoAndOutOfInnerTransactions() {
        rolledBack(() -> {
            table.put(1, 1);
            bean.requiresNew(() -> table.put(2, 2));
            bean.notSupported(() -> table.put(3, 3));
            table.put(4, 4);
        });
        assertThat(committedKeys()).containsExactly(2, 3);
    }

    @Test
    void twoStoresCommitInTwoPhasesOrNotAtAll() throws Exception {
        XaStore second = XaStore.open(directory.resolve("second"));
        Table<Integer, Integer> other =
                numbers(second.connectionFactory(manager).getConnection());
        bean.required(() -> {
            table.put(1, 1);
            other.put(1, 1);
        });
        assertThat(other.get(1)).contains(1);

        manager.begin();
        table.put(2, 2);
        other.put(2, 2);
        second.close();
        assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
        assertThat(committedKeys()).containsExactly(1);
    }

    @Test
    void workAfterTheManagersTimeoutIsRefused() throws Exception {
        manager.setTransactionTimeout(1);
        manager.begin();
        manager.setTransactionTimeout(0);
        table.put(1, 1);
        Threads.until(
                "the reaper",
                () -> catchThrowable(() -> assertThat(manager.getStatus()).isEqualTo(Status.STATUS_ROLLEDBACK))
                        == null);
        assertThatThrownBy(() -> table.put(2, 2)).isInstanceOf(StoreException.class);
        manager.rollback();
        assertThat(committedKeys()).isEmpty();
    }
}
