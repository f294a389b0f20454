package io.xastore.size;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.recovery.Checkpoint;
import io.xastore.internal.store.Engine;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BoundedDiskTest {
    private static final int ROWS = 20_000;
    private static final long LIVE_BYTES = ROWS * 104L;

    @RegisterExtension
    final TestStore store = new TestStore().with("writeBufferSize", "512KB").with("logFileSize", "128KB");

    private void update(int transactions, IntStream keys) {
        Session session = store.connect();
        Table<Integer, byte[]> table = session.table("rows", Codec.INT, Codec.BYTES);
        java.util.PrimitiveIterator.OfInt next = keys.iterator();
        for (int transaction = 0; transaction < transactions; transaction++) {
            session.begin();
            IntStream.range(0, 100).forEach(row -> table.put(next.nextInt(), new byte[100]));
            session.commit();
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 500})
    void endlessUpdatesStayBoundedWhileABranchStaysPrepared(int neighbours) throws Exception {
        Session session = store.with("logRetentionSize", "512KB").connect();
        Xid stuck = prepared(session, "stuck", () -> numbers(session).put(1, 1));
        update(ROWS / 100, IntStream.range(0, ROWS));
        Random random = new Random(1);
        for (int round = 0; round < 40; round++) {
            update(
                    25,
                    random.ints(2500 / neighbours, 0, ROWS - neighbours)
                            .flatMap(key -> IntStream.range(key, key + neighbours)));
            store.engine().housekeeping.checkpoint();
            assertThat(store.disk().used("tables.")).isLessThan(3 * LIVE_BYTES);
            assertThat(store.disk().used("binlog.")).isLessThanOrEqualTo(512 << 10);
        }
        store.crash();
        store.connect().xaResource().commit(stuck, false);
        assertThat(store.committed()).containsOnlyKeys(1);
    }

    @Test
    void aDroppedTableGivesItsSpaceBack() {
        update(ROWS / 100, IntStream.range(0, ROWS));
        store.engine().catalogue.drop("rows", store.store().settings());
        store.engine().housekeeping.checkpoint();
        assertThat(store.disk().used("tables.")).isLessThan(LIVE_BYTES / 4);
    }

    @Test
    void aForgottenSnapshotHoldsSpaceOnlyUpToItsSetting() {
        store.with("snapshotRetentionSize", "4MB");
        update(ROWS / 100, IntStream.range(0, ROWS));
        Stream<?> forgotten =
                store.connect().table("rows", Codec.INT, Codec.BYTES).scan(Range.all());
        update(300, new Random(1).ints(0, ROWS));
        store.engine().housekeeping.checkpoint();
        assertThat(store.disk().used("tables.")).isLessThan(3 * LIVE_BYTES);
        assertFails(1412, forgotten::toList);
    }

    @Test
    void oldLogFilesGoButNeverOneThatRecoveryNeeds() {
        store.with("writeBufferSize", "64MB");
        update(50, IntStream.range(0, ROWS));
        store.clock.advance(Duration.ofDays(8));
        store.engine().housekeeping.purge();
        assertThat(store.disk().list()).contains("binlog.000001");
        update(50, IntStream.range(0, ROWS));
        store.engine().housekeeping.checkpoint();
        assertThat(store.disk().list())
                .doesNotContain("binlog.000001", "binlog.000003")
                .contains("binlog.000005");
    }

    @Test
    void writersWaitWhenACheckpointFallsBehindAndReplayStaysShort() throws Exception {
        // Two buffers and an eighth at 28 KB a transaction, and the few events that overshoot.
        int twoBuffers = 45;
        CountDownLatch slowDisk = new CountDownLatch(1);
        store.engine();
        store.disk().observe((operation, name) -> {
            if (name.startsWith("tables.")) {
                assertThatCode(slowDisk::await).doesNotThrowAnyException();
            }
            return SimulatedDisk.Fate.SUCCEED;
        });
        Threads.Running writer = Threads.start(() -> update(ROWS / 100, IntStream.range(0, ROWS)));
        try {
            Threads.until(
                    "the writer to wait",
                    () -> Stream.of(writer.thread().getStackTrace())
                            .anyMatch(frame -> frame.getMethodName().equals("makeRoomInBuffer")));
            assertThat(store.engine().state.sequence()).isLessThan(twoBuffers);
            Engine afterCrash = Engine.open(
                    TestStore.environment(
                            store.disk().afterPowerCut(1), Map.of("writeBufferSize", "512KB"), store.clock),
                    TestStore.UNSUPERVISED);
            assertThat(Engine.backendOf(() -> afterCrash)
                            .connect(afterCrash.settings, Supplier::get)
                            .execute("SHOW STATUS")
                            .rows())
                    .as("reopening waits for no checkpoint")
                    .contains(
                            List.of("Checkpoint_gtid", afterCrash.state.gtid(0).toString()));
        } finally {
            slowDisk.countDown();
        }
        writer.join();
        assertThat(store.engine().state.sequence()
                        - Checkpoint.read(store.disk()).sequence())
                .isLessThan(twoBuffers);
    }

    @Test
    void aStreamThatIsDroppedHalfReadHoldsNoSpace() {
        update(ROWS / 100, IntStream.range(0, ROWS));
        assertThat(store.connect()
                        .table("rows", Codec.INT, Codec.BYTES)
                        .scan(Range.all())
                        .findFirst())
                .isPresent();
        System.gc();
        update(200, new Random(1).ints(0, ROWS));
        store.engine().housekeeping.checkpoint();
        assertThat(store.disk().used("tables.")).isLessThan(3 * LIVE_BYTES);
    }
}
