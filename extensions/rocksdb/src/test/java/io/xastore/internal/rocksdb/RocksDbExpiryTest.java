package io.xastore.internal.rocksdb;

import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.recovery.Restoration;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Deadlines;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.store.Store;
import io.xastore.testing.MovableClock;
import io.xastore.testing.StoredRows;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RocksDbExpiryTest {
    private static final Duration HOUR = Duration.ofHours(1);
    private static final Settings SETTINGS = Settings.parse(Map.of("defaultEngine", "rocksdb"));

    private final MovableClock clock = new MovableClock();

    @TempDir
    Path directory;

    private Store open(String name) {
        return Store.open(directory.resolve(name), SETTINGS, clock);
    }

    private static void assertHas(Store store, Map<Integer, Long> deadlines) {
        assertThat(StoredRows.deadlines(store.engine(), "t")).isEqualTo(deadlines);
        StoredRows.assertIndexIsExact(store.engine(), "t");
    }

    @Test
    void deadlinesSurviveCheckpointsReopeningBackupsAndRestores() throws Exception {
        long soon = clock.millis() + HOUR.toMillis();
        long later = soon + HOUR.toMillis();
        Map<Integer, Long> backedUp = Map.of(1, soon, 2, soon, 3, soon, 4, soon, 5, Expiry.NO_DEADLINE);
        Map<Integer, Long> latest = Map.of(1, soon, 2, later, 3, Expiry.NO_DEADLINE, 5, soon);
        try (Store store = open("live")) {
            Session session = store.connect();
            Table<Integer, Integer> table = numbers(session);
            IntStream.rangeClosed(1, 4).forEach(key -> table.expiringAfter(HOUR).put(key, key));
            table.put(5, 5);
            session.execute("CHECKPOINT");
            assertThat(store.engine().tables.require("t").engine()).isEqualTo("ROCKSDB");
            assertHas(store, backedUp);
            session.execute("BACKUP TO ?", directory.resolve("backup"));
            table.expiringAfter(HOUR.multipliedBy(2)).put(2, 2);
            table.put(3, 3);
            table.remove(4);
            table.expiringAfter(HOUR).put(5, 5);
        }
        Path restored = LocalDisk.createDirectory(directory.resolve("restored"));
        Restoration.restore(
                Store.environmentOf(directory.resolve("backup"), SETTINGS),
                new LocalDisk(directory.resolve("live")),
                new Restoration.Goal(null, null),
                () -> new LocalDisk(restored));
        try (Store live = open("live");
                Store backup = open("backup");
                Store copy = open("restored")) {
            assertHas(live, latest);
            assertHas(backup, backedUp);
            assertHas(copy, latest);
            clock.advance(HOUR);
            assertKeepsOnly(live, Set.of(2, 3));
            assertKeepsOnly(backup, Set.of(5));
            assertKeepsOnly(copy, Set.of(2, 3));
        }
        try (Store live = open("live")) {
            assertHas(live, Map.of(2, later, 3, Expiry.NO_DEADLINE));
        }
    }

    private static void assertKeepsOnly(Store store, Set<Integer> keys) {
        assertThat(TestStore.rows(numbers(store.connect()).scan(Range.all()))).containsOnlyKeys(keys);
        Threads.until(
                "the expired rows to be removed",
                () -> StoredRows.deadlines(store.engine(), "t").keySet().equals(keys));
        StoredRows.assertIndexIsExact(store.engine(), "t");
    }

    @Test
    void aLargeValueKeepsItsDeadline() {
        byte[] value = Rig.noise(2_000_000);
        try (Store store = open("live")) {
            store.connect()
                    .table("t", Codec.INT, Codec.BYTES)
                    .expiringAfter(HOUR)
                    .put(1, value);
        }
        try (Store store = open("live")) {
            Table<Integer, byte[]> table = store.connect().table("t", Codec.INT, Codec.BYTES);
            assertThat(Arrays.equals(table.get(1).orElseThrow(), value)).isTrue();
            assertHas(store, Map.of(1, clock.millis() + HOUR.toMillis()));
            clock.advance(HOUR);
            assertThat(table.get(1)).isEmpty();
        }
    }

    @Test
    void truncatingATableDropsItsIndex() {
        TableDefinition index;
        try (Store store = open("live")) {
            Session session = store.connect();
            numbers(session).expiringAfter(HOUR).put(1, 1);
            session.execute("CHECKPOINT");
            index = Deadlines.indexOf(store.engine().tables.require("t"));
            assertThat(StoredRows.of(store.engine(), index)).hasSize(1);
            session.execute("TRUNCATE TABLE t");
            numbers(session).put(1, 2);
        }
        try (Store store = open("live")) {
            assertThat(StoredRows.of(store.engine(), index)).isEmpty();
            assertHas(store, Map.of(1, Expiry.NO_DEADLINE));
        }
    }
}
