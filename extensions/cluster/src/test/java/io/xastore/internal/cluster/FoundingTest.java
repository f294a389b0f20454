package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Session;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.cluster.membership.Refusal;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.internal.recovery.StoreFiles;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.transaction.xa.XAException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** The procedures for a lost majority and for a restored cluster, and the mistakes around them. */
@Execution(ExecutionMode.CONCURRENT)
class FoundingTest {
    @TempDir
    Path root;

    private TestCluster withABranchOfB() throws XAException {
        TestCluster cluster = new TestCluster(root, "a", "b", "c");
        cluster.start("a", "b", "c").upgraded().put("a", 1, 1);
        Session b = cluster.connect("b");
        prepared(b, "promised", () -> table(b, "t").put(2, 2));
        cluster.assertAgree("t WHERE k = 1");
        return cluster;
    }

    private static void assertBranchIsStillOfB(TestCluster cluster) throws XAException {
        assertThat(cluster.rows("a", "SHOW TRANSACTIONS"))
                .singleElement()
                .satisfies(row -> assertThat(row).last().isEqualTo("b"));
        assertThat(recovered(cluster.connect("a"))).isEmpty();
        assertThat(recovered(cluster.connect("c"))).isEmpty();
        assertThat(recovered(cluster.connect("b"))).containsExactly("promised");
        cluster.connect("b").xaResource().commit(xid("promised"), false);
        cluster.assertAgree("t");
        assertThat(table(cluster.connect("c"), "t").get(2)).contains(2);
    }

    private static void empty(TestCluster cluster, String... members) throws IOException {
        for (String member : members) {
            Trees.delete(cluster.directoryOf(member));
        }
    }

    @Test
    void aSurvivorFoundsANewClusterWhichTheOldMajorityCanNeitherJoinNorOutvote() throws Exception {
        try (TestCluster cluster = withABranchOfB()) {
            Object before = cluster.rows("c", "SHOW STATUS").get(0).get(1);
            cluster.stop("a", "b", "c");
            cluster.found("c");
            assertThat(cluster.start("c").rows("c", "SHOW STATUS").get(0).get(1))
                    .isNotEqualTo(before);
            cluster.put("c", 3, 3);

            cluster.start("a", "b");
            assertFails(
                    9009,
                    () -> cluster.rows("a", "SELECT * FROM t WHERE k = 1"),
                    "cluster has been replaced",
                    "empty directory");
            cluster.stop("a", "b", "c");
            assertFails(
                    9009,
                    () -> cluster.start("a", "b").rows("b", "INSERT t VALUES (4, 4)"),
                    "cluster has been replaced");

            cluster.stop("a", "b");
            empty(cluster, "a", "b");
            assertBranchIsStillOfB(cluster.start("c", "a", "b").ready());
            assertThat(cluster.rows("a", "SELECT * FROM t")).hasSize(3);
        }
    }

    /** As after a power cut, the store's own files lack what the cluster's log has. */
    @Test
    void foundingTakesInAllThatTheSurvivorsLogHolds() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b")) {
            cluster.start("a", "b").upgraded().put("b", 1, 1);
            cluster.stop("b");
            cluster.copy("b", "b.old");
            cluster.start("b").put("b", 2, 2);
            cluster.stop("a", "b");
            cluster.copy("b/cluster", "b.old/cluster");
            cluster.copy("b.old", "b");

            cluster.found("b");
            assertThat(cluster.start("b").rows("b", "SELECT * FROM t")).containsExactly(List.of(1, 1), List.of(2, 2));
        }
    }

    @Test
    void aClusterIsRestoredFromABackupOnlyOnPurpose() throws Exception {
        try (TestCluster cluster = withABranchOfB()) {
            cluster.rows(
                    "c", "BACKUP TO " + Literals.text(root.resolve("backup").toString()));
            cluster.put("a", 3, 3);
            cluster.stop("a", "b", "c");
            cluster.copy("backup", "a");

            cluster.with("clusterTimeoutMillis", "300").start("a");
            assertFails(
                    1047, () -> cluster.rows("a", "INSERT t VALUES (4, 4)"), "only once a majority", "xastore found");
            assertThat(root.resolve("a").resolve(StoreFiles.MEMBER_FILE)).doesNotExist();
            cluster.with("clusterTimeoutMillis", "30s").start("b", "c").put("b", 5, 5);
            Threads.until(
                    "a to see the cluster",
                    () -> catchThrowable(() -> cluster.rows("a", "SHOW TABLES"))
                            .getMessage()
                            .contains("is in a cluster already"));

            cluster.stop("a", "b", "c");
            empty(cluster, "b", "c");
            cluster.found("a");
            assertBranchIsStillOfB(cluster.start("a", "b", "c").ready());
            assertThat(cluster.rows("b", "SELECT * FROM t")).hasSize(2);
        }
    }

    @Test
    void aStoreWithoutItsClusterFolderFoundsOnceItsPeersAreEmpty() throws Exception {
        try (TestCluster cluster = withABranchOfB()) {
            Object before = cluster.rows("a", "SHOW STATUS").get(0).get(1);
            cluster.stop("a", "b", "c");
            empty(cluster, "a/cluster", "b", "c");
            cluster.start("a", "b").ready().start("c").ready();
            assertThat(cluster.rows("c", "SHOW STATUS").get(0).get(1)).isEqualTo(before);
            assertBranchIsStillOfB(cluster);
        }
    }

    /** The crash comes after the seed is in place, with the store's own files half replaced. */
    @Test
    void aFoundingThatWasCutShortIsFinishedByTheNextStart() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b")) {
            cluster.start("a", "b").upgraded().put("b", 1, 1);
            cluster.rows(
                    "b", "BACKUP TO " + Literals.text(root.resolve("backup").toString()));
            cluster.stop("a", "b");
            Files.createDirectories(root.resolve("b/cluster/copies"));
            cluster.copy("backup", "b/cluster/copies/founder");
            Files.delete(root.resolve("b/checkpoint"));

            cluster.start("b").put("b", 2, 2);
            cluster.stop("b");
            assertThat(cluster.start("b").ready().roles("b")).containsOnlyKeys("b");
            assertThat(cluster.rows("b", "SELECT * FROM t")).hasSize(2);
        }
    }

    @Test
    void aFoundingThatFailsKeepsTheMemberOutOfItsOldCluster() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b")) {
            cluster.start("a", "b").upgraded().put("b", 1, 1);
            cluster.stop("a", "b");
            Refusal.whileFounding(new ClusterFolder(cluster.directoryOf("b"), "b"));
            assertFails(9009, () -> cluster.start("b").rows("b", "SHOW TABLES"), "Run that again");
            cluster.stop("b");
            cluster.found("b");
            assertThat(cluster.start("b").rows("b", "SELECT * FROM t")).hasSize(1);
        }
    }

    @Test
    void foundingOnADroppedMemberOrBeforeAClusterBeganDoesNotStopThatCluster() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b", "c")) {
            cluster.start("a", "b", "c").upgraded().put("a", 1, 1);
            cluster.stop("c");
            cluster.drop("c", "a");
            cluster.found("c");
            cluster.start("c").put("c", 2, 2);
            cluster.stop("a");
            cluster.start("a").put("a", 3, 3);

            cluster.stop("a", "b", "c");
            empty(cluster, "a", "b");
            cluster.start("a", "b").ready().drop("c", "a");
            cluster.upgraded().drop("b", "a");
            cluster.stop("a", "b");
            cluster.start("c", "a").put("a", 4, 4);
        }
    }
}
