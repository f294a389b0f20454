package io.xastore.size;

import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.testing.Jvm;
import io.xastore.testing.Threads;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A small version of the size benchmark. */
class BoundedHeapTest {
    private static final int ROWS = 500_000;

    @TempDir
    Path directory;

    static final class Load {
        public static void main(String[] arguments) {
            try (XaStore store = XaStore.open(Path.of(arguments[0]));
                    Session session = store.connect()) {
                Table<Integer, byte[]> table = session.table("rows", Codec.INT, Codec.BYTES);
                for (int key = 0; key < ROWS; key++) {
                    if (key % 1000 == 0) {
                        session.commit();
                        session.begin();
                    }
                    table.put(key, new byte[100]);
                }
                session.commit();
                session.begin();
                System.out.println(table.scan(Range.all()).count() + " rows");
                try {
                    IntStream.range(0, ROWS).forEach(key -> table.put(key, new byte[100]));
                } catch (StoreException e) {
                    System.out.println(e.getMessage());
                }
                session.commit();
            }
        }
    }

    static final class Promises {
        public static void main(String[] arguments) throws XAException {
            for (int opening = 0; opening < 2; opening++) {
                try (XaStore store = XaStore.open(Path.of(arguments[0]))) {
                    Session session = store.connect();
                    Table<Integer, byte[]> table = session.table("rows", Codec.INT, Codec.BYTES);
                    for (Xid xid : session.xaResource().recover(TMSTARTRSCAN)) {
                        session.xaResource().commit(xid, false);
                        System.out.print("committed ");
                    }
                    for (int key = 0; opening == 0 && key < 15; key++) {
                        int own = key;
                        io.xastore.testing.Branches.prepared(
                                session, "b" + key, () -> table.put(own, new byte[1 << 20]));
                    }
                }
            }
        }
    }

    @Test
    void preparedBranchesThatFillTheirShareOfTheHeapAreCheckpointedAndDecided() throws Exception {
        assertThat(Jvm.run(List.of("-Xmx68m"), Promises.class, directory)).isEqualTo("committed ".repeat(15));
    }

    @Test
    void rowsLargerThanTheHeapLoadAndScanAndTooLargeATransactionIsRefused() throws Exception {
        assertThat(Jvm.run(List.of("-Xmx40m"), Load.class, directory))
                .contains(ROWS + " rows", "maxTransactionSize")
                .doesNotContain("OutOfMemoryError");
    }

    /** Values of the largest size from four threads, with backups, removals and a reopening. */
    static final class LargestValues {
        public static void main(String[] arguments) throws Exception {
            int size = (int) Settings.parse(Map.of()).get(Setting.MAX_VALUE_SIZE) - 1024;
            Path directory = Path.of(arguments[0], "store");
            try (XaStore store = XaStore.open(directory)) {
                byte[] value = new byte[size];
                Threads.inParallel(4, thread -> () -> {
                    Session session = store.connect();
                    Table<Integer, byte[]> table = session.table("rows", Codec.INT, Codec.BYTES);
                    for (int row = 0; row < 12; row++) {
                        table.put(100 * thread + row, value);
                        if (row == 6 && thread == 0) {
                            session.execute("BACKUP TO ?", Path.of(arguments[0], "backup"));
                        } else if (row % 4 == 3) {
                            table.remove(100 * thread + row - 1);
                        }
                    }
                });
            }
            try (XaStore store = XaStore.open(directory)) {
                System.out.println(store.connect()
                                .table("rows", Codec.INT, Codec.BYTES)
                                .scan(Range.all())
                                .filter(row -> row.getValue().length == size)
                                .count()
                        + " rows");
            }
        }
    }

    /** Commits of nearly the largest size, to subscribers that are stuck, each pair at another commit. */
    static final class ManySubscribers {
        public static void main(String[] arguments) throws Exception {
            int rows = (int) (Settings.parse(Map.of()).get(Setting.MAX_TRANSACTION_SIZE) / 1400);
            try (XaStore store = XaStore.open(Path.of(arguments[0]))) {
                Session session = store.connect();
                Table<Integer, byte[]> table = session.table("rows", Codec.INT, Codec.BYTES);
                CountDownLatch written = new CountDownLatch(1);
                CountDownLatch delivered = new CountDownLatch(16 * 8);
                for (int subscriber = 0; subscriber < 16; subscriber++) {
                    AtomicInteger untilStuck = new AtomicInteger(subscriber / 2);
                    store.subscribe("s" + subscriber, commit -> {
                        if (untilStuck.getAndDecrement() == 0) {
                            written.await();
                        }
                        if (commit.changes().stream()
                                        .filter(change ->
                                                change.value(Codec.BYTES).orElseThrow().length == 1000)
                                        .count()
                                == rows) {
                            delivered.countDown();
                        }
                    });
                }
                for (int round = 0; round < 8; round++) {
                    session.begin();
                    IntStream.range(0, rows).forEach(key -> table.put(key, new byte[1000]));
                    session.commit();
                }
                written.countDown();
                delivered.await();
                System.out.println("delivered");
            }
        }
    }

    @Test
    void theLargestValuesWorkAndReopenInTheHeapThatTheirLimitFollows() throws Exception {
        assertThat(Jvm.run(List.of("-Xmx128m"), LargestValues.class, directory)).isEqualToIgnoringNewLines("36 rows");
    }

    @Test
    void subscribersTakeNoHeapForLargeCommits() throws Exception {
        assertThat(Jvm.run(List.of("-Xmx64m"), ManySubscribers.class, directory))
                .isEqualToIgnoringNewLines("delivered");
    }
}
