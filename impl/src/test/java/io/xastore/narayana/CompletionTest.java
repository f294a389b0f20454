package io.xastore.narayana;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.arjuna.ats.jta.common.jtaPropertyManager;
import io.xastore.Range;
import io.xastore.StoreConnection;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The embedded connection factory while a transaction completes, and afterwards. */
class CompletionTest {
    private static TransactionManager manager;
    private static TransactionSynchronizationRegistry registry;

    @TempDir
    Path directory;

    private XaStore store;
    private StoreConnection connection;
    private Table<Integer, Integer> table;

    private record Callbacks(Runnable before, Runnable after) implements Synchronization {
        @Override
        public void beforeCompletion() {
            before.run();
        }

        @Override
        public void afterCompletion(int status) {
            after.run();
        }
    }

    @BeforeAll
    static void startManager() throws Exception {
        manager = Narayana.shared();
        registry = jtaPropertyManager.getJTAEnvironmentBean().getTransactionSynchronizationRegistry();
    }

    @BeforeEach
    void open() {
        store = XaStore.open(directory.resolve("store"), Map.of("lockWaitTimeoutMillis", "0"));
        connection = store.connectionFactory(manager).getConnection();
        table = numbers(connection);
        table.put(0, 0);
    }

    @AfterEach
    void close() throws Exception {
        manager.suspend();
        store.close();
    }

    private Table<Integer, Integer> newTable() {
        return numbers(store.connectionFactory(manager).getConnection());
    }

    private static Set<Integer> keysOf(Table<Integer, Integer> table) {
        return TestStore.rows(table.scan(Range.all())).keySet();
    }

    private Set<Integer> committedKeys() {
        return keysOf(numbers(store.connect()));
    }

    private static void beforeCompletion(Runnable work) {
        registry.registerInterposedSynchronization(new Callbacks(work, () -> {}));
    }

    /** The manager swallows what the work throws, so that comes out of the future. */
    private static Future<Boolean> afterCompletion(boolean interposed, Runnable work) throws Exception {
        FutureTask<Boolean> task = new FutureTask<>(work, true);
        Synchronization callbacks = new Callbacks(() -> {}, task);
        if (interposed) {
            registry.registerInterposedSynchronization(callbacks);
        } else {
            manager.getTransaction().registerSynchronization(callbacks);
        }
        return task;
    }

    private static void assertRan(Future<Boolean> work) throws Exception {
        assertThat(work.get(0, TimeUnit.SECONDS)).isTrue();
    }

    private static void awaitCollection(WeakReference<Transaction> transaction) {
        Threads.until("the store to let go of the transaction", () -> {
            System.gc();
            return transaction.get() == null;
        });
    }

    /** Begins a transaction, does work in it, and returns once the reaper has rolled it back. */
    private static void timeOutAfter(Runnable work) throws Exception {
        manager.setTransactionTimeout(1);
        manager.begin();
        manager.setTransactionTimeout(0);
        work.run();
        Threads.until("the reaper", () -> registry.getTransactionStatus() == Status.STATUS_ROLLEDBACK);
    }

    @ParameterizedTest
    @CsvSource({"true, false", "true, true", "false, false", "false, true"})
    void firstUseInAnInterposedBeforeCompletionJoinsAndLeavesNothingBehind(boolean writes, boolean twoPhases)
            throws Exception {
        try (XaStore second = XaStore.open(directory.resolve("second"))) {
            manager.begin();
            WeakReference<Transaction> transaction = new WeakReference<>(manager.getTransaction());
            if (twoPhases) {
                numbers(second.connectionFactory(manager).getConnection()).put(1, 1);
            }
            beforeCompletion(() -> {
                if (writes) {
                    table.put(1, 1);
                }
                assertThat(newTable().get(1).isPresent()).isEqualTo(writes);
                assertThat(committedKeys()).containsExactly(0);
            });
            manager.commit();
            assertThat(table.getForUpdate(1).isPresent()).isEqualTo(writes);
            awaitCollection(transaction);
        }
    }

    @Test
    void firstUseInAnInterposedBeforeCompletionRollsBackWithTheTransaction() throws Exception {
        manager.begin();
        WeakReference<Transaction> transaction = new WeakReference<>(manager.getTransaction());
        FutureTask<Boolean> write = new FutureTask<>(() -> table.putIfAbsent(1, 1));
        beforeCompletion(() -> {
            write.run();
            registry.setRollbackOnly();
        });
        assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
        assertRan(write);
        assertThat(table.getForUpdate(1)).isEmpty();
        awaitCollection(transaction);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void afterACommitReadsSeeItAndWritesCommitByThemselves(boolean interposed) throws Exception {
        manager.begin();
        table.put(1, 1);
        Future<Boolean> work = afterCompletion(interposed, () -> {
            assertThat(keysOf(table)).containsExactly(0, 1);
            table.put(2, 2);
            newTable().put(3, 3);
            connection.execute("CREATE TABLE later (k INT PRIMARY KEY, v INT)");
            assertThat(committedKeys()).containsExactly(0, 1, 2, 3);
        });
        manager.commit();
        assertRan(work);
    }

    @ParameterizedTest
    @CsvSource({"true, false", "true, true", "false, false", "false, true"})
    void afterARollbackReadsWorkAndWritesAreRefused(boolean interposed, boolean joined) throws Exception {
        manager.begin();
        if (joined) {
            table.put(1, 1);
        }
        Future<Boolean> work = afterCompletion(interposed, this::assertReadOnly);
        manager.rollback();
        assertRan(work);
        table.put(3, 3);
        assertThat(committedKeys()).containsExactly(0, 3);
    }

    @Test
    void aThreadThatTookTheTransactionOverAndRolledItBackCanRead() throws Exception {
        manager.begin();
        table.put(1, 1);
        Future<Boolean> work = afterCompletion(true, this::assertReadOnly);
        Transaction transaction = manager.suspend();
        Threads.elsewhere(() -> {
            manager.resume(transaction);
            manager.rollback();
        });
        assertRan(work);
    }

    private void assertReadOnly() {
        assertThat(keysOf(table)).containsExactly(0);
        assertThat(newTable().get(0)).contains(0);
        assertThat(connection.execute("SELECT * FROM t").rows()).hasSize(1);
        assertThat(assertFails(9001, () -> table.put(2, 2), "new transaction").retryable())
                .isFalse();
        assertFails(9001, () -> newTable().remove(0));
        assertFails(9001, () -> connection.execute("DELETE FROM t"));
        assertFails(9001, () -> connection.execute("TRUNCATE TABLE t"));
        assertFails(9001, () -> connection.execute("BEGIN"));
    }

    @Test
    void aTimeoutBeforeTheStoresFirstUseLetsNoWriteCommitByItself() throws Exception {
        timeOutAfter(() -> {});
        assertReadOnly();
        manager.rollback();
        assertThat(committedKeys()).containsExactly(0);
    }

    @Test
    void aTimeoutOfTheStoresWorkFailsEveryCallAsRetryable() throws Exception {
        timeOutAfter(() -> table.put(1, 1));
        WeakReference<Transaction> transaction = new WeakReference<>(manager.getTransaction());
        assertFails(1402, () -> table.put(2, 2));
        assertFails(1402, () -> newTable().get(0));
        manager.rollback();

        timeOutAfter(() -> table.put(1, 1));
        assertFails(1402, () -> table.get(0));
        manager.rollback();
        assertThat(committedKeys()).containsExactly(0);
        awaitCollection(transaction);
    }
}
