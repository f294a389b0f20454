package io.xastore.internal.feed;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Change;
import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Subscription;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.admin.StoreMXBean;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.embedded.EmbeddedStore;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.transaction.Transaction;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DeadLetterTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private final List<Integer> delivered = new CopyOnWriteArrayList<>();
    private final List<Integer> tried = new CopyOnWriteArrayList<>();
    private volatile IntFunction<Exception> failure =
            key -> key < 0 ? new IllegalStateException("poison " + key) : null;

    private Subscription subscribe(int maxAttempts, int concurrency) {
        return new EmbeddedStore(store.store())
                .subscribe(
                        "s",
                        Map.of("maxAttempts", "" + maxAttempts, "concurrency", "" + concurrency, "tables", "t"),
                        commit -> {
                            int key = commit.changes().get(0).key(Codec.INT);
                            tried.add(key);
                            Exception thrown = failure.apply(key);
                            if (thrown != null) {
                                throw thrown;
                            }
                            delivered.add(key);
                        });
    }

    private void put(int... keys) {
        try (Session session = store.connect()) {
            IntStream.of(keys).forEach(key -> numbers(session).put(key, key));
        }
    }

    private List<List<Object>> run(String statement, Object... parameters) {
        try (Session session = store.connect()) {
            return session.execute(statement, parameters).rows();
        }
    }

    private List<List<Object>> awaitLetters(int count) {
        Threads.until(
                count + " dead letters",
                () -> run("SHOW DEAD LETTERS").stream()
                                        .filter(row -> row.get(2).equals("DEAD"))
                                        .count()
                                == count
                        && run("SHOW DEAD LETTERS").size() == count);
        return run("SHOW DEAD LETTERS");
    }

    private List<Row> storedRows() {
        Tables tables = store.engine().tables;
        return tables.latestPage(tables.require(TableDefinition.DELIVERIES), KeyRange.ALL, false, 100)
                .rows();
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 4})
    void aPoisonedCommitIsSetAsideAfterItsAttemptsAndCanBeRetried(int concurrency) {
        subscribe(3, concurrency);
        put(1, -1, 2);
        List<Object> letter = awaitLetters(1).get(0);
        Threads.until("the rest", () -> delivered.size() == 2);
        assertThat(tried).filteredOn(key -> key < 0).hasSize(3);
        assertThat(letter)
                .endsWith("DEAD", store.clock.instant(), "t", 1L, 3L, "java.lang.IllegalStateException: poison -1");
        assertThat(run("SHOW STATUS")).contains(List.of("Dead_letters", "1"));

        run("ALTER SUBSCRIPTION s RETRY ?", letter.get(1));
        assertThat(awaitLetters(1).get(0).get(6)).isEqualTo(4L);
        failure = key -> null;
        run("ALTER SUBSCRIPTION s RETRY ALL");
        awaitLetters(0);
        assertThat(delivered).containsExactlyInAnyOrder(1, 2, -1);
        Threads.until("all its rows to go", () -> storedRows().isEmpty());
    }

    @Test
    void aLargeLetterKeepsItsChangesWithoutTheLog() {
        Session session = store.connect();
        Table<Integer, byte[]> blobs = session.table("t", Codec.INT, Codec.BYTES);
        byte[] value = new byte[700_000];
        new Random(1).nextBytes(value);
        Subscription subscription = subscribe(1, 1);
        session.begin();
        IntStream.range(-4, 0).forEach(key -> blobs.put(key, value));
        session.table("unfollowed", Codec.INT, Codec.INT).put(1, 1);
        session.commit();
        awaitLetters(1);
        run("FLUSH LOGS");
        run("CHECKPOINT");
        List<List<Object>> files = run("SHOW BINARY LOGS");
        Object last = files.get(files.size() - 1).get(0);
        Threads.until(
                "the purge",
                () -> catchThrowable(() -> run("PURGE BINARY LOGS TO ?", last)) == null
                        && run("SHOW BINARY LOGS").size() == 1);
        subscription.close();
        run("ALTER SUBSCRIPTION s RETRY ALL");
        store.crash();
        assertThat(run("SHOW DEAD LETTERS").get(0).get(2)).isEqualTo("RETRYING");

        List<Change> changes = new CopyOnWriteArrayList<>();
        new EmbeddedStore(store.store()).subscribe("s", commit -> changes.addAll(commit.changes()));
        awaitLetters(0);
        assertThat(changes)
                .hasSize(4)
                .allSatisfy(change ->
                        assertThat(change.value(Codec.BYTES).orElseThrow()).isEqualTo(value));
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 4, 32})
    void anOutageMakesTenLettersAndNoMoreUntilADeliverySucceeds(int concurrency) {
        failure = key -> new IOException("down");
        Subscription subscription = subscribe(1, concurrency);
        put(IntStream.range(0, 30).toArray());
        awaitLetters(10);
        subscription.close();
        store.crash();
        subscribe(1, concurrency);
        Threads.until(
                "more failures", () -> (Long) run("SHOW SUBSCRIPTIONS").get(0).get(5) >= 3);
        assertThat(run("SHOW SUBSCRIPTIONS").get(0))
                .contains("FAILING")
                .last()
                .asString()
                .contains("10 dead letters in a row", "down");
        assertThat(run("SHOW DEAD LETTERS")).hasSize(10);

        failure = key -> key == 99 ? new IOException("poison") : null;
        Threads.until("the backlog", () -> delivered.size() == 20);
        put(99);
        awaitLetters(11);
    }

    @Test
    void errorsThatPassUseUpNoAttempts() {
        Queue<Exception> errors = new ConcurrentLinkedQueue<>(List.of(
                new RuntimeException(ErrorCode.DEADLOCK.exception("deadlock")),
                ErrorCode.STOPPED.exception("down"),
                new SQLException("gone", "08006")));
        failure = key -> errors.poll();
        subscribe(1, 1);
        put(1);
        Threads.until("the delivery", () -> delivered.size() == 1);
        assertThat(run("SHOW DEAD LETTERS")).isEmpty();
    }

    /** A transaction manager tells the adapter nothing of why it has rolled back. */
    @Test
    void aCommitThatTheStoreRefusesForNowUsesUpNoAttemptButARollbackDoes() {
        Queue<StoreException> refusals = new ConcurrentLinkedQueue<>(List.of(
                ErrorCode.CLUSTER_CONFLICT.exception("conflict"), ErrorCode.CLUSTER_CONFLICT.exception("conflict")));
        Receiver bean = new Receiver() {
            @Override
            public void receive(Batch batch) throws Exception {
                Transaction transaction = store.engine().transactions.beginWithoutTimeout(null);
                batch.passTo(commit -> tried.add(commit.changes().get(0).key(Codec.INT)));
                batch.moveIn(transaction);
                Optional.ofNullable(refusals.poll()).ifPresent(transaction::abort);
                transaction.rollback();
            }

            @Override
            public boolean isTransacted() {
                return true;
            }

            @Override
            public void abort() {}
        };
        Delivery delivery =
                store.store().feed().open(Interest.of("s", Map.of("maxAttempts", "1"), 1), bean, Runnable::run);
        Threads.start(delivery::run);
        put(1);
        assertThat(awaitLetters(1).get(0).get(7)).asString().contains("rolled back");
        assertThat(tried).containsExactly(1, 1, 1);
    }

    @Test
    void lettersAreDiscardedOneByOneOrWithTheirSubscription() {
        subscribe(1, 1);
        put(-1, -2, -3);
        Object gtid = awaitLetters(3).get(1).get(1);
        assertThat(run("SHOW DEAD LETTERS LIMIT 1, 1").get(0).get(1)).isEqualTo(gtid);
        run("ALTER SUBSCRIPTION s DISCARD ?", gtid);
        assertThat(run("SHOW DEAD LETTERS")).hasSize(2);
        assertFails(9007, () -> run("ALTER SUBSCRIPTION s RETRY ?", gtid), "no dead letter " + gtid);
        assertFails(9007, () -> run("ALTER SUBSCRIPTION z DISCARD ALL"), "no subscription");
        run("DROP SUBSCRIPTION s");
        assertThat(storedRows()).isEmpty();
    }

    @Test
    void theMxBeanListsRetriesAndDiscards(@TempDir Path directory) throws Exception {
        try (XaStore real = XaStore.open(directory);
                Session session = real.connect()) {
            real.subscribe(
                    "s",
                    Map.of("maxAttempts", "1"),
                    commit -> delivered.add(commit.changes()
                            .get(0)
                            .value(Codec.INT)
                            .filter(value -> failure.apply(value) == null)
                            .orElseThrow()));
            numbers(session).put(1, -1);
            numbers(session).put(2, -2);
            StoreMXBean bean = javax.management.JMX.newMXBeanProxy(
                    ManagementFactory.getPlatformMBeanServer(),
                    new ObjectName("io.xastore:type=Store,directory="
                            + ObjectName.quote(directory.toRealPath().toString())),
                    StoreMXBean.class);
            Threads.until("the letters", () -> bean.getDeadLetterCount() == 2);
            bean.discardDeadLetters("s", bean.getDeadLetters().get(0).gtid());
            assertThatThrownBy(() -> bean.retryDeadLetters("z", "ALL")).hasMessageContaining("no subscription");
            failure = key -> null;
            bean.retryDeadLetters("s", "all");
            Threads.until("the retry", () -> bean.getDeadLetterCount() == 0);
            assertThat(delivered).containsExactly(-2);
        }
    }

    @Test
    void badPropertiesAreRefusedByNameAndCreateNothing() {
        EmbeddedStore embedded = new EmbeddedStore(store.store());
        for (String property : List.of("maxAttempts", "concurrency", "batchSize", "start", "maxAtempts")) {
            for (String value : List.of("0", "-1", "many", "1.5", "99999999999")) {
                assertFails(9007, () -> embedded.subscribe("s", Map.of(property, value), commit -> {}), property);
            }
        }
        assertThat(run("SHOW SUBSCRIPTIONS")).isEmpty();
    }
}
