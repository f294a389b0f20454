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
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.testing.Resources;
import io.xastore.testing.TestStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.IntStream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Opens a store of each released format. Those stores never change; when the format does, {@link #main} writes one
 * more.
 */
class StoredFormatTest {
    private static final Codec<Pair<String, Instant>> PAIRS = Codec.pair(Codec.STRING, Codec.INSTANT);

    /** Writes a store as a crash leaves it, with every kind of event in its log and branches on both sides of its checkpoint. */
    public static void main(String[] arguments) throws Exception {
        try (TestStore store = new TestStore().with("logFileSize", "2KB")) {
            Session session = store.connect();
            Table<Integer, Integer> table = numbers(session);
            session.begin();
            IntStream.range(0, 100).forEach(key -> table.put(key, -key));
            session.commit();
            session.table("pairs", PAIRS, Codec.UUID).put(Pair.of("žluť", Instant.EPOCH), new UUID(1, 2));
            prepared(
                    session,
                    "before",
                    () -> table.put(
                            1, table.scan(Range.between(10, 20)).toList().size()));
            Xid spanning = prepared(session, "spanning", () -> table.remove(2));
            decideHeuristically(store, prepared(session, "heuristic", () -> table.put(3, 3)));
            store.engine().housekeeping.checkpoint();

            prepared(session, "after", () -> table.put(4, table.get(50).orElseThrow()));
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
        }
    }

    private static void decideHeuristically(TestStore store, Xid xid) {
        store.engine().branches.get(BranchId.of(xid)).commit(Event.Origin.STATEMENT);
    }

    @ParameterizedTest
    @ValueSource(strings = "format-1")
    void opensWhole(String format, @TempDir Path directory) throws Exception {
        for (Map.Entry<String, byte[]> file :
                Resources.filesIn("stores/" + format).entrySet()) {
            Files.write(directory.resolve(file.getKey()), file.getValue());
        }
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
}
