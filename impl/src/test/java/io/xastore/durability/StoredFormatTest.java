package io.xastore.durability;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static io.xastore.testing.TestStore.numbers;
import static io.xastore.testing.TestStore.rows;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Pair;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.embedded.EmbeddedStore;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.store.Store;
import io.xastore.testing.MovableClock;
import io.xastore.testing.Resources;
import io.xastore.testing.StoredRows;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Opens a store of each released format. Those stores never change; when the format does, {@link #main} writes one
 * more.
 */
class StoredFormatTest {
    private static final Codec<Pair<String, Instant>> PAIRS = Codec.pair(Codec.STRING, Codec.INSTANT);
    private static final Duration DAY = Duration.ofDays(1);

    /** Writes a store as a crash leaves it, with every kind of event in its log and branches on both sides of its checkpoint. */
    public static void main(String[] arguments) throws Exception {
        try (TestStore store = new TestStore().with("logFileSize", "2KB")) {
            Session session = store.connect();
            Table<Integer, Integer> table = numbers(session);
            session.begin();
            IntStream.range(0, 100).forEach(key -> table.put(key, -key));
            session.commit();
            session.table("pairs", PAIRS, Codec.UUID).put(Pair.of("žluť", Instant.EPOCH), new UUID(1, 2));
            Table<Integer, Integer> receipts = receipts(session);
            IntStream.range(0, 4).forEach(key -> receipts.expiringAfter(DAY).put(key, key));
            prepared(session, "before", () -> {
                table.put(1, table.scan(Range.between(10, 20)).toList().size());
                receipts.expiringAfter(DAY.multipliedBy(3)).put(1, -1);
            });
            CountDownLatch written = new CountDownLatch(1);
            leaveALetterAndAMark(store, written);
            Xid spanning = prepared(session, "spanning", () -> table.remove(2));
            decideHeuristically(store, prepared(session, "heuristic", () -> table.put(3, 3)));
            store.engine().housekeeping.checkpoint();

            prepared(session, "after", () -> {
                table.put(4, table.get(50).orElseThrow());
                receipts.expiringAfter(DAY.multipliedBy(4)).put(4, 4);
            });
            receipts.put(2, -2);
            session.execute(
                    "REPLACE receipts VALUES (3, -3 EXPIRES AT ?)",
                    store.clock.instant().plus(DAY.multipliedBy(2)));
            receipts.expiringAfter(Duration.ZERO).put(5, 5);
            receipts.expiringAfter(Duration.ofSeconds(1)).put(6, 6);
            store.clock.advance(Duration.ofSeconds(1));
            Threads.until(
                    "a row to expire",
                    () -> !StoredRows.deadlines(store.engine(), "receipts").containsKey(6));
            IntStream.range(100, 120).forEach(key -> table.put(key, -key));
            session.xaResource().commit(spanning, false);
            session.xaResource().rollback(prepared(session, "undone", () -> table.put(5, 5)));
            decideHeuristically(store, prepared(session, "forgotten", () -> table.put(6, 6)));
            session.xaResource().forget(xid("forgotten"));
            session.table("dropped", Codec.LONG, Codec.BYTES).put(1L, new byte[1]);
            store.engine().catalogue.truncate("dropped", store.store().settings());
            store.engine().catalogue.drop("dropped", store.store().settings());
            for (Map.Entry<String, byte[]> file : store.disk().files().entrySet()) {
                Files.write(Files.createDirectories(Path.of(arguments[0])).resolve(file.getKey()), file.getValue());
            }
            written.countDown();
        }
    }

    private static Table<Integer, Integer> receipts(Session session) {
        return session.table("receipts", Codec.INT, Codec.INT);
    }

    /** Of three orders the first becomes a dead letter, the second is still being delivered, and the third has overtaken it. */
    private static void leaveALetterAndAMark(TestStore store, CountDownLatch written) {
        Session session = store.connect();
        Table<Integer, Integer> orders = session.table("orders", Codec.INT, Codec.INT);
        CountDownLatch begun = new CountDownLatch(1);
        Map<String, String> properties =
                Map.of("tables", "orders", "maxAttempts", "1", "concurrency", "2", "batchSize", "1");
        new EmbeddedStore(store.store()).subscribe("shipping", properties, commit -> {
            int order = commit.changes().get(0).key(Codec.INT);
            if (order == 1) {
                throw new IllegalStateException("Poisoned");
            } else if (order == 2) {
                begun.countDown();
                written.await();
            }
        });
        orders.put(1, 10);
        Threads.until(
                "a dead letter",
                () -> !session.execute("SHOW DEAD LETTERS").rows().isEmpty());
        orders.put(2, 20);
        Threads.until("a delivery", () -> begun.getCount() == 0);
        orders.put(3, 30);
        // The mark ends the streak of dead letters, which is the only value that is a number.
        Threads.until(
                "a mark",
                () -> StoredRows.of(store.engine(), store.engine().tables.require(TableDefinition.DELIVERIES)).stream()
                        .noneMatch(row -> row.presentValue().length == Long.BYTES));
    }

    private static void copy(String format, Path directory) throws IOException {
        for (Map.Entry<String, byte[]> file :
                Resources.filesIn("stores/" + format).entrySet()) {
            Files.write(directory.resolve(file.getKey()), file.getValue());
        }
    }

    private static void decideHeuristically(TestStore store, Xid xid) {
        store.engine().branches.get(BranchId.of(xid)).commit(Event.Origin.STATEMENT);
    }

    @ParameterizedTest
    @ValueSource(strings = {"format-1", "format-2"})
    void opensWhole(String format, @TempDir Path directory) throws Exception {
        copy(format, directory);
        try (XaStore store = XaStore.open(directory, Map.of("lockWaitTimeoutMillis", "0"))) {
            Session session = store.connect();
            assertThat(recovered(session)).containsExactly("before", "heuristic", "after");
            List.of(1, 15, 4, 50)
                    .forEach(key -> assertFails(1205, () -> numbers(session).put(key, 0)));
            session.xaResource().commit(xid("before"), false);
            session.xaResource().commit(xid("after"), false);
            assertXaFails(XAException.XA_HEURCOM, () -> session.xaResource().rollback(xid("heuristic")));
        }
        Map<Integer, Integer> expected = new TreeMap<>(Map.of(1, 10, 3, 3, 4, -50, 6, 6));
        IntStream.range(0, 120).filter(key -> key != 2).forEach(key -> expected.putIfAbsent(key, -key));
        try (XaStore store = XaStore.open(directory)) {
            assertThat(rows(numbers(store.connect()).scan(Range.all()))).isEqualTo(expected);
            assertThat(rows(store.connect().table("pairs", PAIRS, Codec.UUID).scan(Range.all())))
                    .isEqualTo(Map.of(Pair.of("žluť", Instant.EPOCH), new UUID(1, 2)));
        }
    }

    @Test
    void formatTwoKeepsItsDeadlinesAndALifetimeRunsFromTheCommitOfItsBranch(@TempDir Path directory) throws Exception {
        copy("format-2", directory);
        MovableClock clock = new MovableClock();
        long written = clock.millis();
        long day = DAY.toMillis();
        clock.advance(Duration.ofHours(1));
        try (Store store = Store.open(directory, Settings.parse(Map.of()), clock)) {
            Session session = store.connect();
            session.xaResource().commit(xid("before"), false);
            session.xaResource().commit(xid("after"), false);
            assertThat(rows(receipts(session).scan(Range.all()))).isEqualTo(Map.of(0, 0, 1, -1, 2, -2, 3, -3, 4, 4));
            assertThat(StoredRows.deadlines(store.engine(), "receipts"))
                    .isEqualTo(Map.of(
                            0,
                            written + day,
                            1,
                            clock.millis() + 3 * day,
                            2,
                            Expiry.NO_DEADLINE,
                            3,
                            written + 2 * day,
                            4,
                            clock.millis() + 4 * day));
            StoredRows.assertIndexIsExact(store.engine(), "receipts");
            clock.advance(DAY.multipliedBy(4));
            StoredRows.sweep(store.engine(), "receipts");
            Threads.until(
                    "the rows to be removed",
                    () -> StoredRows.deadlines(store.engine(), "receipts")
                            .keySet()
                            .equals(Set.of(2)));
        }
    }

    @Test
    void formatTwoKeepsItsDeadLetterAndWhatWasDeliveredAhead(@TempDir Path directory) throws Exception {
        copy("format-2", directory);
        List<Integer> delivered = new CopyOnWriteArrayList<>();
        try (XaStore store = XaStore.open(directory)) {
            Session session = store.connect();
            assertThat(session.execute("SHOW DEAD LETTERS").rows())
                    .singleElement()
                    .satisfies(letter -> assertThat(letter)
                            .contains("shipping", "DEAD", "orders", "java.lang.IllegalStateException: Poisoned"));
            store.subscribe(
                    "shipping",
                    Map.of("tables", "orders"),
                    commit -> delivered.add(
                            commit.changes().get(0).value(Codec.INT).orElseThrow()));
            session.table("orders", Codec.INT, Codec.INT).put(4, 40);
            Threads.until("the newest order", () -> delivered.contains(40));
            session.execute("ALTER SUBSCRIPTION shipping RETRY ALL");
            Threads.until(
                    "the letter to end",
                    () -> session.execute("SHOW DEAD LETTERS").rows().isEmpty());
        }
        assertThat(delivered).containsExactly(20, 40, 10);
    }

    @Test
    void theTablesOfFormatOneTakeDeadlines(@TempDir Path directory) throws Exception {
        copy("format-1", directory);
        MovableClock clock = new MovableClock();
        Map<Integer, Integer> expected;
        try (Store store = Store.open(directory, Settings.parse(Map.of()), clock)) {
            Table<Integer, Integer> table = numbers(store.connect());
            expected = rows(table.scan(Range.from(60)));
            // One row is in the table file, one in the log, and one new.
            List.of(70, 110, 200).forEach(key -> table.expiringAfter(DAY).put(key, 0));
        }
        try (Store store = Store.open(directory, Settings.parse(Map.of()), clock)) {
            Session session = store.connect();
            assertThat(rows(numbers(session).scan(Range.from(60))))
                    .containsEntry(70, 0)
                    .containsEntry(110, 0)
                    .containsEntry(200, 0);
            clock.advance(DAY);
            expected.keySet().removeAll(List.of(70, 110));
            assertThat(rows(numbers(session).scan(Range.from(60)))).hasSize(58).isEqualTo(expected);
            Threads.until(
                    "the rows to be removed",
                    () -> StoredRows.deadlines(store.engine(), "t").values().stream()
                            .allMatch(deadline -> deadline == Expiry.NO_DEADLINE));
            StoredRows.assertIndexIsExact(store.engine(), "t");
            assertThat(recovered(session)).containsExactly("before", "heuristic", "after");
        }
    }
}
