package io.xastore.internal.rocksdb;

import static io.xastore.internal.rocksdb.Rig.LARGE;
import static io.xastore.internal.rocksdb.Rig.noise;
import static java.util.stream.IntStream.range;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.storage.StorageEngine;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.TableProperties;

class RocksDbTidyingTest {
    private static final int ROWS = 100_000;

    @TempDir
    Path directory;

    private interface Step {
        void on(Rig rig) throws IOException;
    }

    private static void smallRows(Rig rig) throws IOException {
        rig.write(1, range(0, ROWS), row -> noise(100));
    }

    private static void smallAndLargeRows(Rig rig) throws IOException {
        rig.write(1, range(0, ROWS), row -> noise(row % 30_000 == 7 ? LARGE : 100));
    }

    private void assertFrees(double share, int rowsLeft, Step filling, Step removal) throws IOException {
        long before;
        try (Rig rig = new Rig(directory)) {
            filling.on(rig);
            rig.flush();
            before = rig.bytesOnDisk();
            assertThat(rig.engine.isUntidy()).as("when full").isFalse();
            removal.on(rig);
            assertThat(rig.engine.isUntidy()).as("before the flush").isTrue();
            rig.flush();
        }
        try (Rig rig = new Rig(directory)) {
            assertThat(rig.engine.isUntidy()).as("after reopening").isTrue();
            rig.engine.tidy();
            rig.flush();
            assertThat(rig.engine.isUntidy()).as("after tidying").isFalse();
            assertThat(rig.count(1)).isEqualTo(rowsLeft);
        }
        try (Rig rig = new Rig(directory)) {
            assertThat(rig.engine.isUntidy()).as("in the end").isFalse();
            assertThat(rig.bytesOnDisk()).isLessThan((long) (before * (1 - share)));
        }
        try (Options options = new Options();
                RocksDB rocks = RocksDB.openReadOnly(
                        options, directory.resolve("rocksdb").toString())) {
            long entries = rocks.getPropertiesOfAllTables().values().stream()
                    .mapToLong(TableProperties::getNumEntries)
                    .sum();
            assertThat(entries).as("the rows, and a position in each file").isBetween(rowsLeft + 1L, rowsLeft + 2L);
        } catch (RocksDBException e) {
            throw new IOException(e);
        }
    }

    @Test
    void aDroppedTableGivesItsSpaceBack() throws IOException {
        assertFrees(0.99, 0, RocksDbTidyingTest::smallRows, rig -> rig.engine.drop(1));
    }

    @Test
    void aDrainedTableKeepsNotEvenItsRemovals() throws IOException {
        assertFrees(0.99, 0, RocksDbTidyingTest::smallRows, rig -> rig.write(1, range(0, ROWS), row -> null));
    }

    @Test
    void scatteredRemovalsOfRowsThatCompressWellGiveTheirSpaceBack() throws IOException {
        assertFrees(
                0.2,
                ROWS / 2,
                rig -> rig.write(1, range(0, ROWS), row -> new byte[200]),
                rig -> rig.write(1, range(0, ROWS / 2).map(row -> row * 2), row -> null));
    }

    @Test
    void oneRemovedLargeValueAmongManySmallRowsGivesItsSpaceBack() throws IOException {
        assertFrees(
                0.15,
                ROWS - 1,
                RocksDbTidyingTest::smallAndLargeRows,
                rig -> rig.write(1, IntStream.of(30_007), row -> null));
    }

    @Test
    void shrunkLargeValuesGiveTheirSpaceBack() throws IOException {
        assertFrees(
                0.3,
                ROWS,
                RocksDbTidyingTest::smallAndLargeRows,
                rig -> rig.write(1, IntStream.of(7, 60_007), row -> noise(10)));
    }

    @Test
    void aFewRemovedSmallRowsAreNotWorthRewritingTheRest() throws IOException {
        try (Rig rig = new Rig(directory)) {
            smallAndLargeRows(rig);
            rig.write(2, range(0, 200).map(row -> row * 100_003), row -> noise(50_000));
            rig.flush();
            rig.write(1, range(0, 1000).map(row -> row * 100), row -> null);
            rig.flush();
            var files = Rig.diskAt(directory.resolve("rocksdb")).list();
            assertThat(rig.engine.isUntidy()).isFalse();
            rig.engine.tidy();
            assertThat(Rig.diskAt(directory.resolve("rocksdb")).list()).isEqualTo(files);
        }
    }

    @Test
    void rowsThatASnapshotNeedsAreNotTidiedOverAndOver() throws IOException {
        try (Rig rig = new Rig(directory)) {
            smallRows(rig);
            rig.flush();
            try (StorageEngine.Reader early = rig.engine.snapshot()) {
                rig.engine.drop(1);
                rig.engine.tidy();
                rig.flush();
                assertThat(rig.engine.isUntidy()).isFalse();
                assertThat(early.get(1, Rig.key(5)).value()).hasSize(100);
            }
            rig.engine.tidy();
            Threads.until("the space to be freed", () -> rig.bytesOnDisk() < 100_000);
        }
    }

    @Test
    void aNearlyFullDiskIsNotFilledByTidyingButADroppedTableStillGoes() throws IOException {
        AtomicLong free = new AtomicLong(Long.MAX_VALUE);
        try (Rig rig = new Rig(directory, new Room(free::get), Duration.ofMinutes(1))) {
            smallRows(rig);
            rig.flush();
            rig.write(1, range(0, ROWS / 3), row -> null);
            rig.flush();
            free.set(4 << 20);
            long before = rig.bytesOnDisk();
            rig.engine.tidy();
            assertThat(rig.bytesOnDisk()).isEqualTo(before);
            rig.engine.drop(1);
            rig.flush();
            rig.engine.tidy();
            Threads.until("the space to be freed", () -> rig.bytesOnDisk() < 100_000);
        }
    }

    @Test
    void workThatOutlastsTheWaitGoesOnInTheBackgroundAndSurvivesClosing() throws IOException {
        try (Rig rig = new Rig(directory, Room.in(directory), Duration.ZERO)) {
            smallRows(rig);
            rig.flush();
            rig.engine.drop(1);
            rig.flush();
            rig.engine.tidy();
            assertThat(rig.engine.isUntidy()).isFalse();
        }
        try (Rig rig = new Rig(directory, Room.in(directory), Duration.ZERO)) {
            rig.engine.tidy();
            Threads.until("the space to be freed", () -> rig.bytesOnDisk() < 100_000);
        }
    }
}
