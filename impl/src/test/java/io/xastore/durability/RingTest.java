package io.xastore.durability;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.recovery.Restoration;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.Store;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The log in a memory-mapped ring. PowerCutTest covers its durability. */
class RingTest {
    private static final Map<String, String> RING = Map.of("coordinatorLog", "MMAP", "logRingSize", "64KB");

    @TempDir
    Path directory;

    private List<String> files(String pattern) throws IOException {
        return new LocalDisk(directory)
                .list().stream().filter(name -> name.matches(pattern)).toList();
    }

    @Test
    void aSmallRingTakesAnyAmountOfWorkWhileABranchStaysPrepared() throws Exception {
        try (XaStore store = XaStore.open(directory, RING)) {
            Session session = store.connect();
            Table<Integer, byte[]> blobs = session.table("blobs", Codec.INT, Codec.BYTES);
            prepared(session, "stuck", () -> blobs.put(-1, new byte[15_000]));
            // Together these are far larger than the ring, so groups find it full.
            Threads.inParallel(16, thread -> () -> {
                Table<Integer, byte[]> own = store.connect().table("blobs", Codec.INT, Codec.BYTES);
                IntStream.range(0, 10).forEach(round -> own.put(thread * 10 + round, new byte[15_000]));
            });
            assertFails(1197, () -> blobs.put(-2, new byte[17_000]), "logRingSize");
            assertThat(files("binlog.*")).isEmpty();
            assertThat(directory.resolve(files("ring\\..*").get(0))).hasSize(68 << 10);
        }
        try (XaStore store = XaStore.open(directory, RING)) {
            store.connect().xaResource().commit(xid("stuck"), false);
            assertThat(store.connect().table("blobs", Codec.INT, Codec.BYTES).scan(Range.all()))
                    .hasSize(161);
        }
    }

    @Test
    void aBranchWhoseLocksWouldNotFitIsRolledBackAtPrepare() throws Exception {
        try (XaStore store = XaStore.open(directory, RING)) {
            Session session = store.connect();
            Xid xid = io.xastore.testing.Branches.idle(session, "x", () -> {
                IntStream.range(0, 5000).forEach(numbers(session)::get);
                numbers(session).put(1, 1);
            });
            assertXaFails(XAException.XA_RBROLLBACK, () -> session.xaResource().prepare(xid));
            numbers(session).put(1, 2);
        }
    }

    @Test
    void whatNeedsHistoryIsRefusedWithThatReason() throws Exception {
        Path live = directory.resolve("live");
        Path backup = directory.resolve("backup");
        try (XaStore store = XaStore.open(live, RING)) {
            numbers(store.connect()).put(1, 1);
            assertFails(1381, () -> store.subscribe("s", commit -> {}), "coordinatorLog=mmap keeps no history");
            assertFails(1381, () -> store.connect().execute("SHOW BINLOG EVENTS"));
            assertFails(1381, () -> store.connect().execute("FLUSH BINARY LOGS"));
            store.connect().execute("BACKUP TO ?", backup);
            Environment environment = Store.environmentOf(backup, Settings.parse(Map.of()));
            assertFails(
                    1381,
                    () -> Restoration.restore(
                            environment, new LocalDisk(live), new Restoration.Goal(null, null), () -> null));
        }
        try (XaStore store = XaStore.open(backup)) {
            assertThat(numbers(store.connect()).get(1)).contains(1);
            store.subscribe("s", commit -> {});
        }
        assertFails(1381, () -> XaStore.open(backup, RING), "DROP SUBSCRIPTION");
    }

    @Test
    void aStoreSwitchesEitherWayAndKeepsItsBranches() throws Exception {
        List<Map<String, String>> openings =
                List.of(Map.of(), RING, Map.of("coordinatorLog", "mmap", "logRingSize", "32KB"), Map.of());
        for (int round = 0; round < openings.size(); round++) {
            int key = round;
            try (XaStore store = XaStore.open(directory, openings.get(round))) {
                Session session = store.connect();
                if (round > 0) {
                    session.xaResource().commit(xid("x"), false);
                }
                assertThat(numbers(session).scan(Range.all())).hasSize(round);
                prepared(session, "x", () -> numbers(session).put(key, key));
            }
            assertThat(files("ring\\..*")).hasSize(openings.get(round).isEmpty() ? 0 : 1);
        }
    }
}
