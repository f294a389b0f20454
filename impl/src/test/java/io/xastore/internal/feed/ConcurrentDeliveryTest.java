package io.xastore.internal.feed;

import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Change;
import io.xastore.ChangeListener;
import io.xastore.Codec;
import io.xastore.CommittedTransaction;
import io.xastore.Session;
import io.xastore.Subscription;
import io.xastore.internal.embedded.EmbeddedStore;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ConcurrentDeliveryTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private final List<String> delivered = new CopyOnWriteArrayList<>();
    private final CountDownLatch gate = new CountDownLatch(1);

    private Subscription subscribe(int concurrency, ChangeListener listener) {
        return new EmbeddedStore(store.store()).subscribe("s", Map.of("concurrency", "" + concurrency), listener);
    }

    private static String describe(CommittedTransaction commit) {
        return commit.changes().isEmpty()
                ? "clear"
                : commit.changes().stream()
                        .map(change -> change.table() + change.key(Codec.INT))
                        .collect(Collectors.joining());
    }

    private void run(String... statements) {
        try (Session session = store.connect()) {
            numbers(session);
            session.table("u", Codec.INT, Codec.INT);
            Stream.of(statements).forEach(session::execute);
        }
    }

    @Test
    void aCommitWaitsOnlyForThoseThatShareAKeyOrClearItsTable() {
        subscribe(4, commit -> {
            if (describe(commit).equals("t1")) {
                gate.await();
            }
            delivered.add(describe(commit));
        });
        run(
                "INSERT INTO t VALUES (1, 0)",
                "REPLACE INTO t VALUES (1, 0), (2, 0)",
                "REPLACE INTO t VALUES (2, 0)",
                "INSERT INTO t VALUES (3, 0)",
                "TRUNCATE t",
                "INSERT INTO t VALUES (4, 0)",
                "INSERT INTO u VALUES (1, 0)");
        Threads.until("the free commits", () -> delivered.size() == 2);
        assertThat(delivered).containsExactlyInAnyOrder("t3", "u1");
        gate.countDown();
        Threads.until("the rest", () -> delivered.size() == 7);
        assertThat(delivered).endsWith("t1", "t1t2", "t2", "clear", "t4");
    }

    @Test
    void asManyRunAtOnceAsWereAskedFor() {
        AtomicInteger running = new AtomicInteger();
        AtomicInteger most = new AtomicInteger();
        subscribe(8, commit -> {
            most.accumulateAndGet(running.incrementAndGet(), Math::max);
            gate.await();
            running.decrementAndGet();
            delivered.add(describe(commit));
        });
        IntStream.range(0, 40).forEach(key -> run("INSERT INTO t VALUES (" + key + ", 0)"));
        Threads.until("eight at once", () -> running.get() == 8);
        gate.countDown();
        Threads.until("all", () -> delivered.size() == 40);
        assertThat(most).hasValue(8);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3})
    void whatRanAheadOfAFailingCommitDoesNotComeAgainWhenTheNumberChanges(int concurrency) {
        Subscription first = subscribe(4, commit -> {
            if (describe(commit).equals("t1")) {
                throw new IOException("not yet");
            }
            delivered.add(describe(commit));
        });
        run(
                "INSERT INTO t VALUES (1, 0)",
                "INSERT INTO t VALUES (2, 0)",
                "REPLACE INTO t VALUES (1, 0), (3, 0)",
                "INSERT INTO t VALUES (4, 0)");
        Threads.until("the free commits", () -> delivered.size() == 2);
        Threads.until(
                "the failure",
                () -> store.connect()
                        .execute("SHOW SUBSCRIPTIONS")
                        .rows()
                        .get(0)
                        .get(6)
                        .toString()
                        .contains("not yet"));
        first.close();
        store.crash();
        Subscription second = subscribe(concurrency, commit -> delivered.add(describe(commit)));
        Threads.until("the rest", () -> delivered.size() >= 4);
        Threads.until(
                "the marks to go",
                () -> store.engine().positions.marks("s", Long.MAX_VALUE).isEmpty());
        second.close();
        assertThat(delivered).hasSize(4).endsWith("t1", "t1t3");
    }

    @Test
    void keepsEachKeysOrderThroughFailuresAndCleanStops() {
        Random random = new Random(17);
        Map<Integer, Integer> seen = new ConcurrentHashMap<>();
        List<String> wrong = new CopyOnWriteArrayList<>();
        AtomicInteger calls = new AtomicInteger();
        ChangeListener listener = commit -> {
            if (calls.incrementAndGet() % 700 == 0) {
                throw new IOException("now and then");
            }
            for (Change change : commit.changes()) {
                if (!seen.merge(change.key(Codec.INT), 1, Integer::sum)
                        .equals(change.value(Codec.INT).orElseThrow())) {
                    wrong.add(commit.gtid());
                }
            }
        };
        Session session = store.connect();
        for (int round = 0; round < 6; round++) {
            try (Subscription unused = subscribe(1 + round * 3 % 8, listener)) {
                for (int commit = 0; commit < 1000; commit++) {
                    session.begin();
                    random.ints(1 + random.nextInt(3), 0, 40)
                            .distinct()
                            .forEach(key -> numbers(session).merge(key, 1, Integer::sum));
                    session.commit();
                }
            }
        }
        subscribe(8, listener);
        Threads.until("all commits", () -> seen.equals(store.committed()) || !wrong.isEmpty());
        assertThat(wrong).isEmpty();
    }

    @Test
    void aListenerCanStopItsOwnSubscription() {
        CompletableFuture<Subscription> own = new CompletableFuture<>();
        own.complete(subscribe(2, commit -> {
            own.join().close();
            delivered.add(describe(commit));
        }));
        run("INSERT INTO t VALUES (1, 0)");
        Threads.until(
                "the stop",
                () -> store.connect()
                        .execute("SHOW SUBSCRIPTIONS")
                        .rows()
                        .get(0)
                        .contains("INACTIVE"));
        subscribe(2, commit -> delivered.add(describe(commit)));
        run("REPLACE INTO t VALUES (1, 0), (2, 0)");
        Threads.until("the next commit", () -> delivered.contains("t1t2"));
        assertThat(delivered).containsExactly("t1", "t1t2");
    }

    @Test
    void makesDoWithTheThreadsThatItIsGiven() {
        AtomicInteger asked = new AtomicInteger();
        Delivery delivery = store.store()
                .feed()
                .open(
                        Interest.of("s", Map.of("concurrency", "8"), 1),
                        new DirectReceiver(commit -> {
                            gate.await();
                            delivered.add(describe(commit));
                        }),
                        task -> {
                            if (asked.incrementAndGet() > 2) {
                                throw new IllegalStateException("The pool is empty.");
                            }
                            Threads.start(task::run);
                        });
        Threads.start(delivery::run);
        IntStream.range(0, 10).forEach(key -> run("INSERT INTO t VALUES (" + key + ", 0)"));
        Threads.until("the refusal", () -> asked.get() == 3);
        gate.countDown();
        Threads.until("all", () -> delivered.size() == 10);
        assertThat(asked).hasValue(3);
    }
}
