package io.xastore.internal.rocksdb;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.rocksdb.PerfContext;
import org.rocksdb.PerfLevel;
import org.rocksdb.RocksDB;

/** Scans among long runs of removed rows, which RocksDB steps over one by one. */
class RocksDbQueueTest {
    private static final int KEYS = 1500;
    private static final int REMOVED = 20_000;
    private static final int TAKEN = 100;

    /** A snapshot, and the rows that it had when it was taken. */
    private record Past(StorageEngine.Reader reader, NavigableMap<Key, Integer> rows) {}

    @TempDir
    Path directory;

    @ParameterizedTest(name = "seed {0}")
    @ValueSource(ints = {1, 2, 3, 4})
    void everySnapshotFindsItsOwnRowsWhateverRunsItHasCrossed(int seed) throws Exception {
        Random random = new Random(new SplittableRandom(seed).nextLong());
        NavigableMap<Key, Integer> model = new TreeMap<>();
        List<Past> snapshots = new ArrayList<>();
        try (Rig rig = new Rig(directory)) {
            // Its neighbours, into which a run must not reach.
            for (long table : List.of(1L, 3L)) {
                rig.write(table, IntStream.range(0, 200), row -> new byte[4]);
                rig.write(table, IntStream.range(1, 199), row -> null);
            }
            for (int round = 0; round < 60; round++) {
                int from = random.nextInt(3) == 0 ? 0 : random.nextInt(KEYS);
                int to = random.nextInt(3) == 0 ? KEYS : random.nextInt(from, KEYS);
                write(rig, model, IntStream.range(from, to), round);
                write(
                        rig,
                        model,
                        IntStream.range(Math.max(0, from + random.nextInt(-40, 3)), to + random.nextInt(-2, 40)),
                        null);
                write(
                        rig,
                        model,
                        random.ints(random.nextInt(8), 0, KEYS).distinct().sorted(),
                        round);
                if (random.nextInt(10) == 0) {
                    rig.flush();
                }
                snapshots.add(new Past(rig.engine.snapshot(), new TreeMap<>(model)));
                if (snapshots.size() > 4) {
                    snapshots.remove(random.nextInt(4)).reader.close();
                }
                for (int scan = 0; scan < 30; scan++) {
                    Past past = snapshots.get(random.nextInt(snapshots.size()));
                    assertScans(past, random, "seed " + seed + ", round " + round);
                    assertThat(scan(
                                    past.reader,
                                    random.nextBoolean() ? 1 : 3,
                                    KeyRange.ALL,
                                    random.nextBoolean(),
                                    KEYS))
                            .hasSize(2);
                }
            }
        }
    }

    private static void write(Rig rig, Map<Key, Integer> model, IntStream numbers, Integer value) throws IOException {
        int[] rows = numbers.toArray();
        rig.write(2, IntStream.of(rows), row -> value == null ? null : Codec.INT.encode(value));
        IntStream.of(rows).forEach(row -> model.compute(Rig.key(row), (unused, old) -> value));
    }

    private static void assertScans(Past past, Random random, String moment) {
        int from = random.nextInt(KEYS);
        KeyRange range = new KeyRange(
                random.nextBoolean() ? Key.LOWEST : Rig.key(from),
                random.nextBoolean() ? null : Rig.key(random.nextInt(from, KEYS) + 1));
        boolean descending = random.nextBoolean();
        int limit = random.nextBoolean() ? 2 * KEYS : random.nextInt(1, 4);
        assertThat(scan(past.reader, 2, range, descending, limit))
                .as("%s, %s, descending: %s", moment, range, descending)
                .isEqualTo(range.of(past.rows, descending).entrySet().stream()
                        .limit(limit)
                        .toList());
    }

    private static List<Map.Entry<Key, Integer>> scan(
            StorageEngine.Reader reader, long table, KeyRange range, boolean descending, int limit) {
        List<Map.Entry<Key, Integer>> found = new ArrayList<>();
        try (RowCursor cursor = reader.scan(table, range, descending)) {
            for (Key key = cursor.next(); key != null; key = found.size() < limit ? cursor.next() : null) {
                found.add(Map.entry(key, Codec.INT.decode(cursor.version().value())));
            }
        }
        return found;
    }

    /** RocksDB counts by thread, so any database can be asked. */
    private long removalsPassedBy(Threads.Work work) throws Exception {
        try (RocksDB counter = RocksDB.open(directory.resolve("counter").toString())) {
            counter.setPerfLevel(PerfLevel.ENABLE_COUNT);
            PerfContext counts = counter.getPerfContext();
            counts.reset();
            work.run();
            return counts.getInternalDeleteSkippedCount() + counts.getInternalKeySkippedCount();
        }
    }

    @ParameterizedTest(name = "descending: {0}, rows left: {1}")
    @CsvSource({"false, 0", "true, 0", "false, 1", "true, 1"})
    void aSnapshotCrossesALongRunOnlyOnce(boolean descending, int left) throws Exception {
        try (Rig rig = new Rig(directory.resolve("store"))) {
            rig.write(1, IntStream.rangeClosed(0, 2 * REMOVED), Codec.INT::encode);
            rig.write(1, IntStream.rangeClosed(0, 2 * REMOVED).filter(row -> left == 0 || row != REMOVED), row -> null);
            try (StorageEngine.Reader reader = rig.engine.snapshot()) {
                Threads.Work poll = () ->
                        assertThat(scan(reader, 1, KeyRange.ALL, descending, 1)).hasSize(left);
                assertThat(removalsPassedBy(poll)).isGreaterThanOrEqualTo(REMOVED);
                assertThat(removalsPassedBy(poll)).isLessThan(200);
            }
        }
    }

    @ParameterizedTest(name = "descending: {0}")
    @ValueSource(booleans = {false, true})
    void takingFromADrainedTableDoesNotStepOverItsRemovedRows(boolean descending) throws Exception {
        Range<Integer> end = descending ? Range.<Integer>all().descending() : Range.all();
        try (XaStore store = XaStore.open(directory.resolve("store"), Map.of("defaultEngine", "rocksdb"))) {
            Session session = store.connect();
            Table<Integer, Integer> jobs = TestStore.numbers(session);
            inOneCheckpoint(session, () -> IntStream.range(0, REMOVED).forEach(job -> jobs.put(job, job)));
            // Its snapshot keeps a compaction from dropping the removals.
            Session old = store.connect();
            old.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
            old.begin();
            assertThat(TestStore.numbers(old).get(0)).contains(0);
            inOneCheckpoint(session, () -> IntStream.range(0, REMOVED).forEach(jobs::remove));
            assertThat(removalsPassedBy(
                            () -> assertThat(jobs.scan(end).findFirst()).isEmpty()))
                    .isGreaterThanOrEqualTo(REMOVED);

            long passed = removalsPassedBy(() -> {
                for (int round = 1; round <= TAKEN; round++) {
                    int job = descending ? -round : REMOVED + round;
                    jobs.put(job, job);
                    session.begin();
                    assertThat(jobs.claim(end, 1)).containsExactly(Map.entry(job, job));
                    jobs.remove(job);
                    session.commit();
                    assertThat(jobs.scan(end).findFirst()).isEmpty();
                }
            });
            assertThat(passed).isLessThan(TAKEN * 400L);
        }
    }

    private static void inOneCheckpoint(Session session, Runnable work) {
        session.begin();
        work.run();
        session.commit();
        session.execute("CHECKPOINT");
    }
}
