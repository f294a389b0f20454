package io.xastore.isolation;

import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Session;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.cluster.TestCluster;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A leader that is cut off goes on believing that it leads, and has had reads confirmed at the same place in the log. */
class CutOffLeaderTest {
    private static final List<String> NAMES = List.of("alpha", "bravo", "charlie");

    @Test
    void itAnswersNoReadThatTheOthersCouldHaveOvertaken(@TempDir Path root) throws Exception {
        Map<String, XaStore> stores = new HashMap<>();
        try (Switchboard switchboard = new Switchboard(NAMES)) {
            Map<String, Integer> ports = new HashMap<>();
            StringJoiner peers = new StringJoiner(",");
            for (String name : NAMES) {
                ports.put(name, TestCluster.freePort());
                peers.add(name + "=127.0.0.1:" + switchboard.forward(name, ports.get(name)));
            }
            for (String name : NAMES) {
                stores.put(
                        name,
                        XaStore.open(
                                root.resolve(name),
                                Map.of(
                                        "clusterMember",
                                        name,
                                        "clusterPeers",
                                        peers.toString(),
                                        "clusterListenAddress",
                                        "127.0.0.1:" + ports.get(name),
                                        "clusterTimeoutMillis",
                                        "2s")));
            }
            Session first = stores.get("alpha").connect();
            eventually(() -> assertThat(first.execute("SHOW CLUSTER").rows())
                    .hasSize(3)
                    .allMatch(row -> row.get(7).toString().contains(":")));
            eventually(() -> TestStore.numbers(first).put(1, 1));
            AtomicReference<String> leader = new AtomicReference<>();
            eventually(() -> leader.set((String) first.execute("SHOW CLUSTER").rows().stream()
                    .filter(row -> row.get(2).equals("LEADER"))
                    .findFirst()
                    .orElseThrow()
                    .get(0)));
            Table<Integer, Integer> deposed =
                    TestStore.numbers(stores.get(leader.get()).connect());
            Session other =
                    stores.get(leader.get().equals("alpha") ? "bravo" : "alpha").connect();
            eventually(() -> assertThat(deposed.get(1)).contains(1));

            switchboard.cutOff(leader.get());
            assertFails(1047, () -> deposed.get(1));
            eventually(() -> TestStore.numbers(other).put(1, 2));
            assertFails(1047, () -> deposed.get(1));
            switchboard.mend();
            AtomicReference<Optional<Integer>> read = new AtomicReference<>();
            eventually(() -> read.set(deposed.get(1)));
            assertThat(read.get()).contains(2);
        } finally {
            stores.values().forEach(XaStore::close);
        }
    }

    private static void eventually(Runnable work) {
        Threads.until("the cluster to answer", () -> catchThrowable(work::run) == null);
    }
}
