package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Branches.idle;
import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Subscription;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.cluster.protocol.SavedState;
import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.internal.recovery.StoreFiles;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Members that come and go. */
@Execution(ExecutionMode.CONCURRENT)
class MembershipTest {
    @TempDir
    Path root;

    @Test
    void aSingleStoreGrowsIntoAClusterWhoseSeedsCarryPreparedBranches() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a")) {
            Xid old;
            try (XaStore single = XaStore.open(cluster.directoryOf("a"))) {
                Session session = single.connect();
                table(session, "t").put(1, 1);
                single.subscribe("waiting", commit -> {}).close();
                table(session, "t").put(0, 0);
                old = prepared(session, "old", () -> table(session, "t").put(2, 2));
            }
            Session a = cluster.start("a").connect("a");
            assertThat(recovered(a)).containsExactly("old");
            Xid recent = prepared(a, "recent", () -> table(a, "t").put(3, 3));

            cluster.with("lockWaitTimeoutMillis", "0")
                    .list("b", "r")
                    .start("b", "r")
                    .ready();
            // Any stall of a second brings an election, which either voter can win.
            Set<Map<String, String>> settled = Set.of(
                    Map.of("a", "LEADER", "b", "FOLLOWER", "r", "REPLICA"),
                    Map.of("a", "FOLLOWER", "b", "LEADER", "r", "REPLICA"));
            Threads.until("r to know all roles", () -> settled.contains(cluster.roles("r")));
            Session b = cluster.connect("b");
            assertFails(1205, () -> table(b, "t").put(2, 0), "branch 'old'");
            b.xaResource().commit(old, false);
            b.xaResource().commit(recent, false);
            Session replica = cluster.connect("r");
            replica.begin();
            assertThat(table(replica, "t").scan(Range.all())).hasSize(4);
            assertFails(1290, () -> table(replica, "t").put(4, 4), "read-only replica");
            replica.commit();
            assertFails(1290, () -> table(replica, "other"), "read-only replica");
            cluster.assertAgree("t");

            assertFails(9009, () -> b.execute("DROP CLUSTER MEMBER z"), "no member 'z'");
            cluster.drop("a", "b");
            Threads.until("a to notice", () -> cluster.roles("a").equals(Map.of("a", "DROPPED")));
            assertFails(9009, () -> table(a, "t").get(1), "was dropped");
            cluster.stop("a");
            assertFails(9009, () -> b.execute("DROP CLUSTER MEMBER b"), "last that votes");

            List<Integer> delivered = new CopyOnWriteArrayList<>();
            try (Subscription unused = cluster.store("b")
                    .subscribe(
                            "waiting",
                            commit -> delivered.add(commit.changes().get(0).key(Codec.INT)))) {
                Threads.until("the commits from before the seed", () -> delivered.equals(List.of(0, 2, 3)));
            }
            cluster.assertAgree("t");

            cluster.drop("r", "b");
            Threads.until("r to notice", () -> cluster.roles("r").equals(Map.of("r", "DROPPED")));
        }
    }

    @Test
    void aMemberWithoutAMajorityFailsAndLaterCatchesUp() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b", "c").with("logRetentionSize", "32KB")) {
            cluster.with("clusterTimeoutMillis", "4s")
                    .start("a")
                    .with("clusterTimeoutMillis", "30s")
                    .start("b", "c")
                    .ready();
            Session a = cluster.connect("a");
            Table<Integer, Integer> onA = table(a, "t");
            Xid promised = prepared(a, "promised", () -> onA.put(1, 1));
            Xid late = idle(a, "late", () -> onA.put(2, 2));

            cluster.stop("b", "c");
            Threads.until(
                    "a to know no leader", () -> cluster.withRole("LEADER").isEmpty());
            List<Threads.Work> refusals = List.of(
                    () -> assertFails(1047, () -> onA.get(1), "majority", "Nothing was done"),
                    () -> assertXaFails(
                            XAException.XAER_RMFAIL, () -> a.xaResource().prepare(late)),
                    () -> assertXaFails(
                            XAException.XAER_RMFAIL, () -> a.xaResource().commit(promised, false)),
                    () -> assertXaFails(XAException.XAER_RMFAIL, () -> recovered(a)),
                    () -> assertFails(1047, () -> cluster.rows("a", "BACKUP TO '" + root.resolve("backup") + "'")));
            Threads.inParallel(refusals.size(), refusals::get);
            cluster.start("b").ready();
            assertThat(recovered(a)).containsExactly("promised");

            // More than the cluster's log keeps, so c needs a snapshot.
            Table<Integer, byte[]> filler = cluster.connect("b").table("filler", Codec.INT, Codec.BYTES);
            Threads.until("the log to be purged", () -> {
                filler.put(0, new byte[2000]);
                return Stream.of("a", "b").allMatch(member -> firstIndexOf(cluster, member) > 40);
            });
            cluster.start("c").ready();

            // The member that prepared the branch never returns.
            cluster.stop("a");
            Session c = cluster.connect("c");
            c.xaResource().commit(promised, false);
            assertThat(table(c, "t").scan(Range.all())).containsExactly(Map.entry(1, 1));
            cluster.assertAgree("t");

            Trees.delete(cluster.directoryOf("a"));
            // It takes a leader to refuse it. During an election it waits instead.
            assertFails(
                    9009,
                    () -> Threads.until("a to be refused", () -> {
                        cluster.start("a").stop("a");
                        assertThat(cluster.directoryOf("a").resolve(StoreFiles.MEMBER_FILE))
                                .doesNotExist();
                        return false;
                    }),
                    "DROP CLUSTER MEMBER 'a'");
            cluster.drop("a", "c");
            cluster.start("a").ready().assertAgree("t");
            assertThat(cluster.roles("a")).containsOnlyKeys("a", "b", "c");
        }
    }

    @Test
    void aMemberThatLostItsDiskDoesNotHelpToElectOneThatIsBehind() throws Exception {
        try (TestCluster cluster =
                new TestCluster(root, "a", "b", "c").start("a", "b", "c").ready()) {
            cluster.stop("a");
            table(cluster.connect("c"), "t").put(1, 1);
            cluster.stop("b", "c");
            Trees.delete(cluster.directoryOf("b"));

            cluster.start("a").with("clusterTimeoutMillis", "100").start("b");
            assertThat(cluster.roles("b")).isEqualTo(Map.of("b", "JOINING"));
            assertThat(cluster.directoryOf("b").resolve(StoreFiles.MEMBER_FILE)).doesNotExist();
            cluster.stop("b");
            cluster.start("c");
            assertThat(table(cluster.connect("a"), "t").get(1)).contains(1);
        }
    }

    @Test
    void aLeaderHandsOverBeforeItIsDroppedAndItsNamesakeStartsFromASnapshot() throws Exception {
        try (TestCluster cluster =
                new TestCluster(root, "a").start("a").list("b").start("b").ready()) {
            table(cluster.connect("a"), "t").put(1, 1);
            cluster.rows("a", "DROP CLUSTER MEMBER a");
            assertThat(cluster.roles("b")).as("with no election to wait for").isEqualTo(Map.of("b", "LEADER"));
            cluster.stop("a");
            Threads.until(
                    "a snapshot",
                    () -> Files.exists(
                            cluster.directoryOf("b").resolve("cluster").resolve(SavedState.FILE)));

            Trees.delete(cluster.directoryOf("a"));
            cluster.start("a").ready().assertAgree("t");
            assertThat(Trees.filesIn(cluster.directoryOf("a").resolve("cluster/raft")))
                    .as("a log from the first entry on")
                    .noneMatch(file -> file.getFileName().toString().matches("log_(inprogress_0|0-.*)"));
        }
    }

    @Test
    void aDropMustLeaveARunningMajority() {
        try (TestCluster cluster =
                new TestCluster(root, "a", "b", "c").start("a", "b", "c").ready()) {
            cluster.stop("c");
            assertFails(9009, () -> cluster.rows("a", "DROP CLUSTER MEMBER b"), "no answer from c", "Nothing was done");
            cluster.drop("c", "a");
            assertThat(cluster.roles("a")).containsOnlyKeys("a", "b");
        }
    }

    @Test
    void theLastSurvivorBecomesASingleStoreWithItsBranches() throws Exception {
        try (TestCluster cluster =
                new TestCluster(root, "a", "b").start("a", "b").ready()) {
            Session a = cluster.connect("a");
            table(a, "t").put(1, 1);
            Xid promised = prepared(a, "promised", () -> table(a, "t").put(2, 2));
            cluster.assertAgree("t");
            cluster.stop("a", "b");

            Trees.delete(cluster.directoryOf("b").resolve("cluster"));
            try (XaStore single = XaStore.open(cluster.directoryOf("b"))) {
                Session session = single.connect();
                assertThat(recovered(session)).containsExactly("promised");
                session.xaResource().commit(promised, false);
                table(session, "t").put(3, 3);
                assertThat(table(session, "t").scan(Range.all()))
                        .containsExactly(Map.entry(1, 1), Map.entry(2, 2), Map.entry(3, 3));
            }
        }
    }

    @Test
    void aReplicaThatIsDownNeitherStopsAJoinNorIsForgotten() {
        try (TestCluster cluster = new TestCluster(root, "a").with("clusterTimeoutMillis", "500")) {
            cluster.start("a").list("r").start("r").ready().stop("r");
            cluster.list("b").start("b").ready().start("r").ready();
            assertThat(cluster.roles("r")).containsOnlyKeys("a", "b", "r");
        }
    }

    private static long firstIndexOf(TestCluster cluster, String member) {
        try {
            return Trees.filesIn(cluster.directoryOf(member).resolve("cluster/raft")).stream()
                    .map(file -> file.getFileName().toString())
                    .filter(file -> file.matches("log_[0-9]+-[0-9]+"))
                    .mapToLong(file -> Long.parseLong(file.replaceAll("log_|-.*", "")))
                    .min()
                    .orElse(0);
        } catch (IOException | UncheckedIOException e) {
            return 0;
        }
    }

    @Test
    void noMistakeMakesASecondClusterOrLosesData() {
        try (TestCluster cluster = new TestCluster(root, "a", "b").with("clusterTimeoutMillis", "100")) {
            cluster.start("b");
            assertFails(1047, () -> table(cluster.connect("b"), "t"), "its first member");
            assertThat(cluster.roles("b")).isEqualTo(Map.of("b", "JOINING"));
            cluster.stop("b");

            try (XaStore single = XaStore.open(cluster.directoryOf("b"))) {
                table(single.connect(), "t").put(1, 1);
            }
            assertFails(9009, () -> cluster.start("b"), "has data of its own", "not listed first");
            cluster.start("a");
            assertFails(9009, () -> cluster.start("b"), "has data of its own", "a is in a cluster already");
            try (XaStore single = XaStore.open(cluster.directoryOf("b"))) {
                assertThat(table(single.connect(), "t").get(1)).contains(1);
            }

            cluster.stop("a");
            assertFails(9009, () -> XaStore.open(cluster.directoryOf("a")), "member of a cluster");
            assertFails(
                    9009,
                    () -> XaStore.open(cluster.directoryOf("a"), cluster.settingsOf("b")),
                    "This directory is member a=");
        }
    }
}
