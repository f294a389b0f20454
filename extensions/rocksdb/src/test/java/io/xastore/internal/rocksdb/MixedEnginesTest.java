package io.xastore.internal.rocksdb;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.XaStore;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.recovery.Restoration;
import io.xastore.internal.recovery.Verification;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.Store;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MixedEnginesTest {
    @TempDir
    Path directory;

    private static void createTables(Session session) {
        session.execute("CREATE TABLE r (k INT PRIMARY KEY, v INT) ENGINE=RocksDB");
        session.execute("CREATE TABLE m (k INT PRIMARY KEY, v INT) ENGINE=MVSTORE");
    }

    private static void incrementBoth(Session session) {
        List.of("r", "m")
                .forEach(table -> session.table(table, Codec.INT, Codec.INT).merge(1, 1, Integer::sum));
    }

    private static void commitBoth(Session session) {
        session.begin();
        incrementBoth(session);
        session.commit();
    }

    private static List<Integer> readBoth(Session session) {
        return Stream.of("r", "m")
                .map(table -> session.table(table, Codec.INT, Codec.INT).get(1).orElse(0))
                .toList();
    }

    @Test
    void aCheckpointThatFailsBetweenTheEnginesLeavesEveryCommitWhole() throws Exception {
        Xid xid;
        try (XaStore store = XaStore.open(directory)) {
            Session session = store.connect();
            createTables(session);
            commitBoth(session);
            session.execute("CHECKPOINT");
            commitBoth(session);
            xid = prepared(session, "x", () -> incrementBoth(session));
            // RocksDB then has the second commit, and the MVStore version that the checkpoint names has not.
            Files.createDirectories(directory.resolve("draft.checkpoint/obstacle"));
            assertFails(1030, () -> session.execute("CHECKPOINT"));
            assertThat(readBoth(session)).containsExactly(2, 2);
            // The closing checkpoint fails in the same way, so the next opening finds the engines apart.
        }
        Files.delete(directory.resolve("draft.checkpoint/obstacle"));
        try (XaStore store = XaStore.open(directory)) {
            Session session = store.connect();
            assertThat(readBoth(session)).containsExactly(2, 2);
            session.xaResource().commit(xid, false);
            assertThat(readBoth(session)).containsExactly(3, 3);
        }
    }

    @Test
    void snapshotsBackupsAndTheFeedCoverBothEnginesDuringCommits() throws Exception {
        AtomicBoolean enough = new AtomicBoolean();
        Set<Integer> changesPerCommit = ConcurrentHashMap.newKeySet();
        Path live = directory.resolve("live");
        try (XaStore store = XaStore.open(live, Map.of("writeBufferSize", "32KB", "isolation", "repeatable read"))) {
            Session session = store.connect();
            createTables(session);
            store.subscribe("s", commit -> changesPerCommit.add(commit.changes().size()));
            Threads.Running writer = Threads.start(() -> {
                Session own = store.connect();
                do {
                    commitBoth(own);
                } while (!enough.get());
            });
            for (int round = 0; round < 5; round++) {
                session.begin();
                List<Integer> before = readBoth(session);
                session.execute("BACKUP TO ?", directory.resolve("backup" + round));
                assertThat(readBoth(session)).isEqualTo(before).containsOnly(before.get(0));
                session.commit();
            }
            enough.set(true);
            writer.join();
            Threads.until("a delivery", () -> !changesPerCommit.isEmpty());

            Path restored = LocalDisk.createDirectory(directory.resolve("restored"));
            Restoration.restore(
                    environmentOf(directory.resolve("backup0")),
                    new LocalDisk(live),
                    new Restoration.Goal(null, null),
                    () -> new LocalDisk(restored));
            try (XaStore copy = XaStore.open(restored)) {
                assertThat(readBoth(copy.connect())).isEqualTo(readBoth(session));
            }
        }
        assertThat(changesPerCommit).containsExactly(2);
        for (int round = 0; round < 5; round++) {
            assertThat(Verification.of(environmentOf(directory.resolve("backup" + round)), bytes -> {})
                            .tables())
                    .isEqualTo(2);
            try (XaStore copy = XaStore.open(directory.resolve("backup" + round))) {
                assertThat(Set.copyOf(readBoth(copy.connect()))).hasSize(1);
            }
        }
    }

    private static Environment environmentOf(Path store) {
        return Store.environmentOf(store, Settings.parse(Map.of()));
    }

    @Test
    void withoutTheEngineAStoreThatNeedsItIsRefusedUnchangedAndOneThatNoLongerDoesOpens() throws IOException {
        try (XaStore store = XaStore.open(directory, Map.of("defaultEngine", "rocksdb"))) {
            Session session = store.connect();
            TestStore.numbers(session).put(1, 1);
            assertThat(session.execute("SHOW ENGINES").rows())
                    .containsExactly(List.of("MVSTORE", "YES", 0L), List.of("ROCKSDB", "DEFAULT", 1L));
        }
        Environment plain = TestStore.environment(new LocalDisk(directory), Map.of(), StoreClock.SYSTEM);
        List<String> files = plain.disk().list();
        assertFails(1286, () -> Engine.open(plain, TestStore.UNSUPERVISED), "xastore-full.rar");
        assertThat(plain.disk().list()).isEqualTo(files);

        try (XaStore store = XaStore.open(directory)) {
            store.connect().execute("DROP TABLE t");
        }
        Engine.open(plain, TestStore.UNSUPERVISED).close();
    }

    @Test
    void aRefusedOpeningDeletesNothing() throws IOException {
        try (XaStore store = XaStore.open(directory)) {
            createTables(store.connect());
            commitBoth(store.connect());
            store.connect().execute("CHECKPOINT");
            commitBoth(store.connect());
        }
        Disk rocks = new LocalDisk(directory.resolve("rocksdb"));
        List<String> files = rocks.list();
        try (DiskFile manifest = rocks.open(
                files.stream()
                        .filter(name -> name.startsWith("MANIFEST"))
                        .findFirst()
                        .orElseThrow(),
                Disk.Access.WRITE)) {
            manifest.truncate(manifest.size() - 20);
        }
        assertFails(1877, () -> XaStore.open(directory), "rocksdb");
        assertThat(rocks.list()).isEqualTo(files);
    }

    @Test
    void aTableThatWasDroppedJustBeforeACrashNeedsNoEngine() throws IOException {
        SimulatedDisk disk = new SimulatedDisk();
        Environment plain = TestStore.environment(disk, Map.of(), StoreClock.SYSTEM);
        Engine full = Engine.open(
                new Environment(disk, plain.settings(), plain.clock(), List.of(new RocksDbProvider())),
                TestStore.UNSUPERVISED);
        full.catalogue.create(
                TableDefinition.draft("r", new Column("k", "INT", Column.UNLIMITED), Column.ABSENT, "ROCKSDB"));
        full.catalogue.drop("r", plain.settings());
        Engine recovered = Engine.open(plain, TestStore.UNSUPERVISED);
        recovered.housekeeping.checkpoint();
        assertThat(recovered.checkpointSequence()).isEqualTo(2);
    }
}
