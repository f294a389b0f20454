package io.xastore.size;

import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.testing.Jvm;
import java.nio.file.Path;
import java.util.List;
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
}
