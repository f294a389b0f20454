package io.xastore.size;

import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Table;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.store.Engine;
import io.xastore.testing.CapturedLog;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Housekeeping happens when it is due, and its failure stops nothing. */
class HousekeepingTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private Table<Integer, byte[]> blobs() {
        return store.connect().table("blobs", Codec.INT, Codec.BYTES);
    }

    private void fill(int rows, int size) {
        Table<Integer, byte[]> blobs = blobs();
        IntStream.range(0, rows).forEach(key -> blobs.put(key, new byte[size]));
    }

    private void whileTimePasses(String what, BooleanSupplier condition) {
        Threads.until(what, () -> {
            store.clock.advance(Duration.ofMillis(10));
            return condition.getAsBoolean();
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"DELETE FROM blobs", "UPDATE blobs SET v = ''", "TRUNCATE blobs", "DROP TABLE blobs"})
    void aQuietStoreGivesBackTheSpaceOfRemovedRows(String removal) {
        fill(100, 50_000);
        store.engine().housekeeping.checkpoint();
        store.connect().execute(removal);
        whileTimePasses("the space", () -> store.disk().used("tables.") < 500_000);
    }

    @Test
    void aShortRunGivesBackTheSpaceOfRemovedRows() {
        fill(100, 50_000);
        store.close();
        store.connect().execute("DELETE FROM blobs WHERE k > 0");
        store.close();
        assertThat(store.disk().used("tables.")).isLessThan(500_000);
        assertThat(blobs().get(0)).hasValueSatisfying(value -> assertThat(value).hasSize(50_000));
    }

    @Test
    void spaceComesBackOnceTheSnapshotThatHeldItEnds() {
        fill(100, 50_000);
        store.engine().housekeeping.checkpoint();
        try (Stream<?> scan = blobs().scan(Range.all())) {
            store.connect().execute("DELETE FROM blobs");
            store.engine().housekeeping.checkpoint();
            assertThat(scan.iterator()).toIterable().hasSize(100);
        }
        whileTimePasses("the space", () -> store.disk().used("tables.") < 500_000);
    }

    @Test
    void aDeadLargeValueDoesNotPassForASmallOne() {
        Table<Integer, byte[]> blobs = blobs();
        for (int round = 0; round < 4; round++) {
            for (int key = 0; key < 2; key++) {
                blobs.put(10 * round + key, new byte[1_100_000]);
            }
            blobs.put(10 * round + 2, new byte[5_800_000]);
            store.engine().housekeeping.checkpoint();
        }
        IntStream.range(0, 4).forEach(round -> blobs.remove(10 * round + 2));
        store.close();
        assertThat(store.disk().used("tables.")).isLessThan(2 * 8 * 1_100_000);
        assertThat(blobs().scan(Range.all())).hasSize(8);
    }

    @Test
    void shortRunsPurgeTheLog() {
        store.with("logFileSize", "16KB").with("logRetentionSize", "64KB");
        for (int run = 0; run < 20; run++) {
            fill(10, 4000);
            store.close();
        }
        assertThat(store.disk().used("binlog.")).isLessThanOrEqualTo(64 << 10);
    }

    @Test
    void aQuietStorePurgesItsLogByAge() {
        fill(1, 1);
        store.connect().execute("FLUSH BINARY LOGS");
        store.clock.advance(Duration.ofDays(8));
        whileTimePasses("the purge", () -> !store.disk().list().contains("binlog.000001"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"checkpoint", "binlog.000001", "tables.000001"})
    void aFileThatWindowsHasOpenElsewhereStopsNothingAndIsDealtWithLater(String name) throws IOException {
        store.with("logFileSize", "16KB").with("logRetentionSize", "32KB").with("writeBufferSize", "64KB");
        store.disk().under(SimulatedDisk.Rules.WINDOWS);
        fill(1, 4000);
        Engine engine = store.engine();
        engine.housekeeping.checkpoint();
        try (DiskFile scanner = store.disk().open(name, Disk.Access.READ);
                CapturedLog log = new CapturedLog()) {
            IntStream.range(0, 20).forEach(round -> fill(10, 4000));
            Threads.until(
                    "a warning", () -> !log.containing("will be tried again").isEmpty());
        }
        whileTimePasses(
                "the old files to go",
                () -> !store.disk().list().contains("binlog.000001")
                        && !store.disk().list().contains("tables.000001"));
        assertThat(store.engine()).isSameAs(engine);
    }

    @Test
    void aRingThatWindowsKeepsMappedIsLeftAndDeletedLater() {
        store.disk().under(SimulatedDisk.Rules.WINDOWS);
        store.with("coordinatorLog", "mmap").with("logRingSize", "64KB");
        fill(50, 1000);
        store.close();
        store.with("coordinatorLog", "binlog");
        assertThat(blobs().scan(Range.all())).hasSize(50);
        store.disk().collectMappings();
        whileTimePasses("the ring to go", () -> store.disk().used("ring.") == 0);
    }

    @Test
    void checkpointsThatKeepFailingRefuseWritesOnceMemoryIsFullAndLoseNothing() {
        store.with("writeBufferSize", "64KB").with("transactionMemorySize", "256KB");
        Engine engine = store.engine();
        Table<Integer, byte[]> blobs = blobs();
        store.disk()
                .observe((operation, name) -> operation == SimulatedDisk.Operation.WRITE && name.startsWith("tables.")
                        ? SimulatedDisk.Fate.FAIL
                        : SimulatedDisk.Fate.SUCCEED);
        AtomicInteger rows = new AtomicInteger();
        assertFails(
                1030,
                () -> IntStream.range(0, 1000).forEach(key -> {
                    blobs.put(key, new byte[4000]);
                    rows.incrementAndGet();
                }),
                "Nothing was written",
                "Simulated");
        assertThat(blobs.scan(Range.all())).hasSize(rows.get());
        assertThat(store.disk().used("tables.")).isZero();

        store.disk().observe((operation, name) -> SimulatedDisk.Fate.SUCCEED);
        Threads.until("a write to succeed", () -> catchThrowable(() -> blobs.put(-1, new byte[1])) == null);
        assertThat(store.engine()).isSameAs(engine);
        engine.housekeeping.checkpoint();
        store.crash();
        assertThat(blobs().scan(Range.all())).hasSize(rows.get() + 1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"checkpoint", "tables.000001"})
    void aFileThatWindowsKeepsNeverHoldsWritersUp(String name) throws IOException {
        store.with("writeBufferSize", "16KB").with("transactionMemorySize", "32KB");
        store.disk().under(SimulatedDisk.Rules.WINDOWS);
        fill(1, 4000);
        store.engine().housekeeping.checkpoint();
        try (DiskFile scanner = store.disk().open(name, Disk.Access.READ)) {
            IntStream.range(0, 50).forEach(round -> fill(10, 4000));
        }
        store.crash();
        assertThat(blobs().scan(Range.all())).hasSize(10);
    }

    @Test
    void aPurgeLeavesTheLogFileThatIsGettingItsEndMark() {
        store.with("logRetentionSize", 0);
        fill(1, 1);
        Engine engine = store.engine();
        engine.housekeeping.checkpoint();
        List<Boolean> stayed = new CopyOnWriteArrayList<>();
        store.disk().observe((operation, name) -> {
            if (operation == SimulatedDisk.Operation.TRUNCATE) {
                engine.housekeeping.purge();
                stayed.add(store.disk().list().contains(name));
            }
            return SimulatedDisk.Fate.SUCCEED;
        });
        store.connect().execute("FLUSH BINARY LOGS");
        assertThat(stayed).containsExactly(true);
    }

    @Test
    void whatADeletedLogHeldIsKeptInMemoryUntilTheDiskHasRoomForIt() throws IOException {
        fill(10, 4000);
        store.disk().setCapacity(0);
        store.disk().delete("binlog.000001");
        Threads.until("the rescue to wait", () -> store.store().failure().contains("No space left"));
        store.disk().setCapacity(Long.MAX_VALUE);
        store.awaitReopening();
        store.crash();
        assertThat(blobs().scan(Range.all())).hasSize(10);
    }
}
