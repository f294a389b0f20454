package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Subscription;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.testing.Threads;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Opens a member of each released format. Those never change; when the format does, {@link #main} writes one more. */
class StoredMemberTest {
    private static XaStore open(Path directory) {
        return XaStore.open(
                directory,
                Map.of(
                        "clusterMember",
                        "a",
                        "clusterPeers",
                        "a=127.0.0.1:1",
                        "clusterListenAddress",
                        "127.0.0.1:" + TestCluster.freePort(),
                        "clusterTimeoutMillis",
                        "30s",
                        "logRetentionSize",
                        "0",
                        "lockWaitTimeoutMillis",
                        "0"));
    }

    private static void awaitUpgrade(Session session) {
        Threads.until(
                "the newest format",
                () -> session.execute("SHOW CLUSTER")
                        .rows()
                        .get(0)
                        .get(7)
                        .toString()
                        .contains(":"));
    }

    /** Writes a member with every kind of request on both sides of its snapshot. */
    public static void main(String[] arguments) throws Exception {
        Path directory = Path.of(arguments[0]);
        try (XaStore store = open(directory)) {
            Session session = store.connect();
            awaitUpgrade(session);
            Table<Integer, Integer> table = table(session, "t");
            prepared(
                    session,
                    "before",
                    () -> table.put(
                            1, table.scan(Range.between(10, 20)).toList().size()));
            CountDownLatch delivered = new CountDownLatch(1);
            try (Subscription unused = store.subscribe("s", commit -> delivered.countDown())) {
                table.put(3, 3);
                delivered.await();
                session.table("filler", Codec.INT, Codec.BYTES).put(0, new byte[16 << 10]);
                Threads.until("a snapshot", () -> Files.exists(directory.resolve("cluster/state")));
            }
            prepared(session, "after", () -> table.put(2, 2));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"format-1", "format-2"})
    void opensWhole(String format, @TempDir Path directory) throws Exception {
        Path stored = Path.of("src/test/resources/stores", format);
        for (Path file : Trees.filesIn(stored)) {
            Path copy = directory.resolve(stored.relativize(file));
            Files.createDirectories(copy.getParent());
            Files.copy(file, copy);
        }
        try (XaStore store = open(directory)) {
            Session session = store.connect();
            assertThat(recovered(session)).containsExactly("before", "after");
            awaitUpgrade(session);
        }
        try (XaStore store = open(directory)) {
            Session session = store.connect();
            assertThat(recovered(session)).containsExactly("before", "after");
            assertThat(session.execute("SHOW TRANSACTIONS").rows())
                    .extracting(row -> row.get(8))
                    .containsExactly("a", "a");
            assertFails(1205, () -> table(session, "t").put(15, 0));
            session.xaResource().commit(xid("before"), false);
            session.xaResource().commit(xid("after"), false);
            assertThat(table(session, "t").scan(Range.all()))
                    .containsExactly(Map.entry(1, 0), Map.entry(2, 2), Map.entry(3, 3));
        }
    }
}
