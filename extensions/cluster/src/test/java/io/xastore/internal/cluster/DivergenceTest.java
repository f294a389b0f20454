package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Range;
import io.xastore.StoreException;
import io.xastore.XaStore;
import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The ways in which an operator can take members back in time. */
@Execution(ExecutionMode.CONCURRENT)
class DivergenceTest {
    @TempDir
    Path root;

    private TestCluster withOlderCopies(String... members) throws IOException {
        TestCluster cluster = new TestCluster(root, "a", "b", "c").with("logRetentionSize", "0");
        cluster.start("a", "b", "c").upgraded().put("a", 0, 0);
        cluster.assertAgree("t");
        cluster.stop("a", "b", "c");
        for (String member : members) {
            cluster.copy(member, member + ".old");
        }
        return cluster;
    }

    private static void assertRefuses(TestCluster cluster, String member) {
        cluster.awaitState(member, member, "DIVERGED");
        assertFails(
                9009,
                () -> cluster.rows(member, "SELECT * FROM t"),
                "history is not its cluster's",
                "DROP CLUSTER MEMBER '" + member + "'");
        assertFails(9009, () -> cluster.rows(member, "INSERT t VALUES (9, 9)"), "refuses work");
    }

    /** After many writes the others have purged their log, and would send it a copy of their store. */
    @ParameterizedTest
    @ValueSource(ints = {1, 400})
    void aMajorityIsPutBackAndTheMemberThatKeptTheFutureRefuses(int writes) throws Exception {
        try (TestCluster cluster = withOlderCopies("a", "b")) {
            cluster.start("a", "b", "c").ready().put("c", 1, 1);
            cluster.stop("a", "b", "c");
            cluster.copy("a.old", "a");
            cluster.copy("b.old", "b");
            cluster.start("a", "b").ready();
            for (int write = 0; write < writes; write++) {
                cluster.put("a", 2, write);
            }

            assertRefuses(cluster.start("c"), "c");
            cluster.awaitState("a", "c", "DIVERGED");
            assertThat(cluster.shown("a", "c", "History"))
                    .isEqualTo(cluster.shown("c", "c", "History"))
                    .isNotEqualTo(cluster.shown("a", "a", "History"));
            assertThat(cluster.rows("b", "SELECT * FROM t")).containsExactly(List.of(0, 0), List.of(2, writes - 1));
            ObjectName bean = new ObjectName("io.xastore:type=Store,directory="
                    + ObjectName.quote(cluster.directoryOf("c").toRealPath().toString()));
            assertThat(ManagementFactory.getPlatformMBeanServer()
                            .getAttribute(bean, "Failure")
                            .toString())
                    .contains("refuses work");

            cluster.stop("a", "b", "c");
            assertRefuses(cluster.start("c"), "c");
            cluster.stop("c");
            cluster.found("c");
            try (XaStore kept = XaStore.open(cluster.directoryOf("c"))) {
                assertThat(table(kept.connect(), "t").get(1)).contains(1);
            }

            Trees.delete(cluster.directoryOf("c"));
            cluster.start("a", "b").ready().drop("c", "a");
            cluster.start("c").ready().assertAgree("t");
        }
    }

    /** The second leader can have the first one's term, so that Raft takes their entries for the same. */
    @ParameterizedTest
    @ValueSource(ints = {1, 50})
    void aMemberThatIsOnlyAheadRefusesAlthoughNobodyWrites(int writes) throws Exception {
        try (TestCluster cluster = withOlderCopies("a")) {
            cluster.start("a", "b");
            IntStream.rangeClosed(1, writes).forEach(key -> cluster.put("b", key, key));
            cluster.stop("a", "b");
            cluster.copy("a.old", "a");
            assertThat(cluster.start("a", "c").ready().rows("c", "SELECT * FROM t"))
                    .hasSize(1);

            assertRefuses(cluster.start("b"), "b");
            cluster.awaitState("c", "b", "DIVERGED");
            assertThat(cluster.rows("a", "SELECT * FROM t")).hasSize(1);
        }
    }

    @Test
    void aMemberThatStartsFirstWithAnotherHistoryTakesNobodyWithIt() throws Exception {
        try (TestCluster cluster = withOlderCopies("a", "b")) {
            cluster.start("a", "b", "c").ready();
            IntStream.range(10, 30).forEach(key -> cluster.put("c", key, key));
            cluster.stop("a", "b", "c");
            cluster.copy("a.old", "a");
            cluster.copy("b.old", "b");
            cluster.start("a", "b").put("a", 2, 2);
            cluster.assertAgree("t");
            cluster.stop("a", "b");

            cluster.start("c", "a").awaitState("a", "c", "DIVERGED");
            assertThat(cluster.roles("a")).doesNotContainValue("LEADER");
            assertRefuses(cluster.start("b"), "c");
            assertThat(cluster.rows("b", "SELECT * FROM t")).containsExactly(List.of(0, 0), List.of(2, 2));
        }
    }

    /** The cluster meanwhile makes fewer events than the store alone, or as many. */
    @ParameterizedTest
    @ValueSource(ints = {0, 2})
    void aStoreThatWasWrittenAloneRefusesOnceItsClusterFolderIsBack(int writes) throws Exception {
        try (TestCluster cluster = withOlderCopies()) {
            Files.move(root.resolve("c/cluster"), root.resolve("aside"));
            try (XaStore alone = XaStore.open(cluster.directoryOf("c"))) {
                table(alone.connect(), "t").put(1, 1);
                table(alone.connect(), "t").put(2, 2);
            }
            Files.move(root.resolve("aside"), root.resolve("c/cluster"));
            cluster.start("a", "b").ready();
            IntStream.range(0, writes).forEach(key -> cluster.put("a", 5 + key, 0));

            cluster.start("c");
            assertThatThrownBy(() -> cluster.rows("c", "SELECT * FROM t")).isInstanceOf(StoreException.class);
            assertRefuses(cluster, "c");
            assertThat(cluster.rows("a", "SELECT * FROM t")).hasSize(1 + writes);
        }
    }

    @Test
    void oneOlderCopyRefusesIfAPeerHasSeenItWithMore() throws Exception {
        try (TestCluster cluster = withOlderCopies("c")) {
            cluster.start("a", "b", "c").put("c", 1, 1);
            Threads.until(
                    "a to see that", () -> cluster.shown("a", "c", "History").startsWith("3:"));
            cluster.stop("c");
            cluster.copy("c.old", "c");
            assertRefuses(cluster.start("c"), "c");
        }
    }

    /** Its list has no running peer, so nobody can tell it what it had. */
    @Test
    void oneOlderCopyThatNobodyCanTellOfCatchesUp() throws Exception {
        try (TestCluster cluster = withOlderCopies("c")) {
            cluster.start("a", "b").ready().start("c");
            IntStream.range(1, 6).forEach(key -> cluster.put("c", key, key));
            cluster.stop("c");
            cluster.copy("c.old", "c");
            try (XaStore c = XaStore.open(
                    cluster.directoryOf("c"),
                    Map.of(
                            "clusterMember",
                            "c",
                            "clusterPeers",
                            cluster.addressOf("c").toString(),
                            "clusterTimeoutMillis",
                            "30s"))) {
                assertThat(table(c.connect(), "t").scan(Range.all())).hasSize(6);
            }
        }
    }

    /** Its store then has a checksum, while the events that it replays have none. */
    @Test
    void aRestartJustAfterTheUpgradeIsNoDivergence() {
        try (TestCluster cluster = new TestCluster(root, "a", "b", "c")) {
            cluster.start("a", "b").put("a", 1, 1);
            cluster.start("c").upgraded().stop("a", "b", "c");
            cluster.start("a", "b", "c").upgraded().assertAgree("t");
        }
    }
}
