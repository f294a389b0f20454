package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.succeeds;
import static io.xastore.internal.cluster.TestCluster.table;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.cluster.protocol.SavedState;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.Keepers;
import io.xastore.internal.store.Store;
import io.xastore.testing.Threads;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** A new member takes as long to open its copy of the store as the store is large, or fails to. */
@Execution(ExecutionMode.CONCURRENT)
class SlowJoinTest {
    private static final int ROWS = 100;

    @Test
    void theClusterGoesOnMeanwhileAndSendsNoSecondCopy(@TempDir Path root) throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a")) {
            try (XaStore single = XaStore.open(cluster.directoryOf("a"))) {
                table(single.connect(), "t").put(0, 0);
            }
            cluster.start("a").stop("a");
            cluster.list("b").prepareToJoin("b", cluster.groupOf("a"), 1);
            try (Store b = Store.open(cluster.directoryOf("b"), Settings.parse(cluster.settingsOf("b")))) {
                try (var ignored = Keepers.preventReopening(b)) {
                    Table<Integer, Integer> onA = table(cluster.start("a").connect("a"), "t");
                    Threads.until("the copy to arrive", () -> Files.exists(copiesOf(cluster, "b")));
                    IntStream.range(1, ROWS).forEach(key -> onA.put(key, key));
                    assertThat(cluster.roles("a")).isEqualTo(Map.of("a", "LEADER"));
                    // Ends this attempt to add b.
                    cluster.stop("a");
                }
                cluster.start("a");
                Threads.until("b to be added", () -> cluster.roles("a").containsKey("b"));
                assertThat(table(b.connect(), "t").scan(Range.all())).hasSize(ROWS);
                assertThat(copiesOf(cluster, "a")).doesNotExist();
            }
        }
    }

    /** With a replica, and a snapshot later than the last change, Ratis would let a joiner in on its copy alone. */
    @Test
    void othersCanJoinMeanwhile(@TempDir Path root) throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a").with("logRetentionSize", "32KB")) {
            // The leader gives up on a joiner after four of its own timeouts.
            cluster.with("clusterTimeoutMillis", "500").start("a").with("clusterTimeoutMillis", "30s");
            cluster.list("r").start("r").ready();
            Threads.until("a snapshot", () -> {
                succeeds(() ->
                        cluster.connect("a").table("t", Codec.INT, Codec.BYTES).put(0, new byte[16 << 10]));
                return Files.exists(stateOf(cluster, "a"));
            });
            cluster.list("b").prepareToJoin("b", cluster.groupOf("a"), 1);
            try (Store b = Store.open(cluster.directoryOf("b"), Settings.parse(cluster.settingsOf("b")))) {
                try (var ignored = Keepers.preventReopening(b)) {
                    assumeFalse(Files.exists(stateOf(cluster, "b")), "b has opened its copy already");
                    Threads.until("the copy to arrive", () -> Files.exists(copiesOf(cluster, "b")));
                    cluster.list("c").start("c").ready();
                    assertThat(cluster.roles("c")).containsOnlyKeys("a", "c", "r");
                }
                Threads.until("b to be added", () -> cluster.roles("r").containsKey("b"));
            }
        }
    }

    private static Path stateOf(TestCluster cluster, String member) {
        return cluster.directoryOf(member).resolve("cluster").resolve(SavedState.FILE);
    }

    private static Path copiesOf(TestCluster cluster, String member) {
        return cluster.directoryOf(member).resolve("cluster/copies");
    }
}
