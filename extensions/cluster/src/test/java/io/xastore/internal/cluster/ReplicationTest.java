package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Branches.idle;
import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.XA_OK;
import static javax.transaction.xa.XAResource.XA_RDONLY;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Result;
import io.xastore.Session;
import io.xastore.Subscription;
import io.xastore.Table;
import io.xastore.testing.Threads;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.management.JMException;
import javax.management.ObjectName;
import javax.management.openmbean.CompositeData;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.api.io.TempDir;

/** Transactions across three healthy members. */
class ReplicationTest {
    private static TestCluster cluster;

    private Session a;
    private Session b;
    private Session c;
    private String name;
    private Table<Integer, Integer> onA;
    private Table<Integer, Integer> onB;
    private Table<Integer, Integer> onC;

    @BeforeAll
    static void start(@TempDir Path root) {
        cluster = new TestCluster(root, "a", "b", "c")
                .start("b", "a")
                .with("clusterRecoverAll", "true")
                .with("lockWaitTimeoutMillis", "0")
                .start("c")
                .ready();
    }

    @AfterAll
    static void stop() {
        cluster.close();
    }

    @BeforeEach
    void connect(TestInfo test) {
        name = test.getTestMethod().orElseThrow().getName();
        a = cluster.connect("a");
        b = cluster.connect("b");
        c = cluster.connect("c");
        onA = table(a, name);
        onB = table(b, name);
        onC = table(c, name);
    }

    @AfterEach
    void allAgreeAndNothingIsLeft() {
        Stream.of(a, b, c).forEach(Session::close);
        cluster.assertAgree(name);
        for (String member : List.of("a", "b", "c")) {
            assertThat(cluster.rows(member, "XA RECOVER")).isEmpty();
            assertThat(cluster.rows(member, "SHOW TRANSACTIONS")).isEmpty();
        }
    }

    @Test
    void aReadSeesWhatAnyMemberAcknowledgedBefore() {
        for (int round = 0; round < 20; round++) {
            onA.put(1, round);
            assertThat(onB.get(1)).contains(round);
            onB.put(2, round);
            c.begin();
            assertThat(onC.scan(Range.all())).containsExactly(Map.entry(1, round), Map.entry(2, round));
            c.commit();
        }
    }

    @Test
    void prepareAndDecisionHaveTheSameGtidsEverywhere() throws Exception {
        b.xaResource().commit(prepared(a, "same", () -> onA.put(1, 1)), false);
        cluster.assertAgree(name);
        List<List<String>> logs = Stream.of("a", "b", "c")
                .map(member -> cluster.rows(member, "SHOW BINLOG EVENTS").stream()
                        .filter(event -> event.get(5).equals("'same'"))
                        .map(event -> event.get(2) + " " + event.get(4))
                        .toList())
                .distinct()
                .toList();
        assertThat(logs)
                .singleElement()
                .satisfies(log -> assertThat(log)
                        .satisfiesExactly(
                                first -> assertThat(first).endsWith("XA PREPARE"),
                                second -> assertThat(second).endsWith("XA COMMIT")));
    }

    @Test
    void theLaterOfTwoConflictingBranchesRollsBackAtPrepare() throws Exception {
        Xid first = idle(a, "first", () -> onA.put(1, onA.get(2).orElse(0) + 1));
        Xid second = idle(b, "second", () -> onB.put(2, onB.get(1).orElse(0) + 1));
        assertThat(a.xaResource().prepare(first)).isEqualTo(XA_OK);
        assertXaFails(XAException.XA_RBROLLBACK, () -> b.xaResource().prepare(second));
        a.xaResource().commit(first, false);
        assertThat(onB.scan(Range.all())).containsExactly(Map.entry(1, 1));
    }

    @Test
    void aReadOnlyBranchVotesOnlyIfItsReadsStillHold() throws Exception {
        Xid sound = idle(b, "sound", () -> onB.get(1));
        assertThat(b.xaResource().prepare(sound)).isEqualTo(XA_RDONLY);
        Xid stale = idle(
                b, "stale", () -> assertThat(onB.scan(Range.between(0, 10))).isEmpty());
        onA.put(5, 5);
        assertXaFails(XAException.XA_RBROLLBACK, () -> b.xaResource().prepare(stale));
    }

    @Test
    void anEntryAbortsLocalWorkInItsWayAndFreesItsWaiters() throws Exception {
        b.begin();
        onB.put(1, 1);
        onB.put(2, 1);
        Threads.Running waiter = Threads.start(() -> {
            try (Session other = cluster.connect("b")) {
                table(other, name).put(2, 3);
            }
        });
        onA.put(1, 2);
        waiter.join();
        assertThat(assertFails(9008, () -> onB.get(1), name, "Run it again").retryable())
                .isTrue();
        b.rollback();
        assertThat(onB.scan(Range.all())).containsExactly(Map.entry(1, 2), Map.entry(2, 3));
    }

    @Test
    void callsThatCommitByThemselvesNeverSeeAConflict() throws Exception {
        Threads.inParallel(4, thread -> () -> {
            try (Session session = cluster.connect(thread % 2 == 0 ? "a" : "b")) {
                for (int step = 0; step < 15; step++) {
                    table(session, name).merge(1, 1, Integer::sum);
                }
            }
        });
        assertThat(onC.get(1)).contains(60);
    }

    @Test
    void membersKeepUpBesideAPreparedBranchAndGuardItsKeys() throws Exception {
        Xid xid = prepared(a, "guarded", () -> {
            assertThat(onA.scan(Range.between(20, 30))).isEmpty();
            onA.put(10, 1);
        });
        for (int neighbour : List.of(9, 11, 19, 30)) {
            onB.put(neighbour, 0);
            assertThat(onC.get(neighbour)).contains(0);
        }
        assertFails(1205, () -> onC.put(10, 2), "branch 'guarded'");
        assertFails(1205, () -> onC.put(25, 2), "branch 'guarded'");
        assertFails(1205, () -> c.execute("DROP TABLE " + name));
        assertThat(c.execute("SHOW TRANSACTIONS").rows())
                .singleElement()
                .satisfies(row -> assertThat(row).contains("PREPARED"));
        a.xaResource().rollback(xid);
        onC.put(10, 2);
    }

    @Test
    void aMemberThatDoesNotLeadFinishesAnothersBranch() {
        List<String> followers = cluster.withRole("FOLLOWER");
        try (Session preparer = cluster.connect(followers.get(0));
                Session finisher = cluster.connect(followers.get(1))) {
            for (String decision : List.of("COMMIT", "ROLLBACK", "COMMIT")) {
                preparer.execute("XA START 'x'");
                table(preparer, name).merge(1, 1, Integer::sum);
                preparer.execute("XA END 'x'");
                preparer.execute("XA PREPARE 'x'");
                finisher.execute("XA " + decision + " 'x'");
                assertFails(1397, () -> preparer.execute("XA COMMIT 'x'"));
            }
        }
        assertThat(onA.get(1)).contains(2);
    }

    @Test
    void aManagerRecoversOnlyItsOwnMembersBranches() throws Exception {
        Xid ofA = prepared(a, "of a", () -> onA.put(1, 1));
        Xid ofB = prepared(b, "of b", () -> onB.put(2, 2));
        assertThat(recovered(a)).containsExactly("of a");
        assertThat(recovered(b)).containsExactly("of b");
        assertThat(recovered(c)).as("with clusterRecoverAll").containsExactly("of a", "of b");
        assertThat(a.execute("XA RECOVER").rows()).hasSize(2);
        c.xaResource().commit(ofA, false);
        c.xaResource().rollback(ofB);
        assertThat(onB.scan(Range.all())).containsExactly(Map.entry(1, 1));
    }

    @Test
    void anOperatorsDecisionElsewhereIsReportedAsHeuristic() throws Exception {
        Xid xid = prepared(a, "h", () -> onA.put(1, 1));
        b.execute("XA COMMIT 'h'");
        assertXaFails(XAException.XA_HEURCOM, () -> a.xaResource().rollback(xid));
        assertThat(recovered(a)).containsExactly("h");
        a.xaResource().forget(xid);
        assertThat(onA.get(1)).contains(1);
    }

    @Test
    void anXidIsPreparedOnlyOnceInTheCluster() throws Exception {
        Xid xid = idle(a, "twin", () -> onA.put(1, 1));
        prepared(b, "twin", () -> onB.put(2, 2));
        assertXaFails(XAException.XA_RBROLLBACK, () -> a.xaResource().commit(xid, true));
        assertXaFails(XAException.XAER_DUPID, () -> a.xaResource().start(xid, TMNOFLAGS));
        a.xaResource().commit(xid, false);
        assertThat(onA.scan(Range.all())).containsExactly(Map.entry(2, 2));
    }

    @Test
    void truncatingAbortsOtherMembersWorkInTheTable() {
        onA.put(1, 1);
        b.begin();
        onB.put(2, 2);
        a.execute("TRUNCATE " + name);
        assertFails(9008, b::commit);
        assertThat(onB.scan(Range.all())).isEmpty();
        assertFails(1050, () -> c.execute("CREATE TABLE " + name + " (k INT PRIMARY KEY)"));
    }

    @Test
    void aTransactionHasAStatedLimit() {
        Table<Integer, byte[]> large = b.table("large", Codec.INT, Codec.BYTES);
        b.begin();
        IntStream.range(0, 21).forEach(key -> large.put(key, new byte[1 << 20]));
        assertFails(1402, b::commit, "20 MB");
        b.begin();
        IntStream.range(0, 19).forEach(key -> large.put(key, new byte[1 << 20]));
        b.commit();
        assertThat(a.execute("SELECT COUNT(*) FROM large").rows()).containsExactly(List.of(19L));
    }

    @Test
    void oneMemberDeliversASubscriptionAtATime() {
        List<String> seen = new CopyOnWriteArrayList<>();
        Function<String, Subscription> subscribe = member -> cluster.store(member)
                .subscribe(
                        "shared",
                        commit -> commit.changes().forEach(change -> seen.add(member + change.key(Codec.INT))));
        Subscription first = subscribe.apply("a");
        onC.put(1, 0);
        Threads.until("a delivery", () -> seen.size() == 1);
        try (Subscription unused = subscribe.apply("b")) {
            Threads.until(
                    "b to stand by",
                    () -> b.execute("SHOW SUBSCRIPTIONS").rows().get(0).contains("STANDBY"));
            onB.put(2, 0);
            Threads.until("a delivery", () -> seen.size() == 2);
            first.close();
            onC.put(3, 0);
            Threads.until("b to take over", () -> seen.size() == 3);
        }
        assertThat(seen).containsExactly("a1", "a2", "b3");
        c.execute("DROP SUBSCRIPTION shared");
    }

    @Test
    void statementAndMXBeanShowRolesAndLag() throws Exception {
        Threads.until(
                "no lag",
                () -> b.execute("SHOW CLUSTER").rows().stream()
                        .allMatch(row -> row.get(3).equals(0L)));
        Result shown = b.execute("SHOW CLUSTER");
        assertThat(shown.columns())
                .containsExactly("Member", "Address", "Role", "Lag", "Local", "State", "Format", "History", "Problem");
        assertThat(shown.rows())
                .extracting(row -> row.get(0) + " " + row.get(4))
                .containsExactly("a NO", "b YES", "c NO");
        ObjectName bean = new ObjectName("io.xastore:type=Store,directory="
                + ObjectName.quote(cluster.directoryOf("b").toRealPath().toString()));
        Threads.until(
                "the bean to show a leader", () -> rolesIn(bean).equals(List.of("FOLLOWER", "FOLLOWER", "LEADER")));
    }

    private static List<String> rolesIn(ObjectName bean) {
        try {
            return Stream.of((CompositeData[])
                            ManagementFactory.getPlatformMBeanServer().getAttribute(bean, "ClusterMembers"))
                    .map(member -> (String) member.get("role"))
                    .sorted()
                    .toList();
        } catch (JMException e) {
            throw new AssertionError(e);
        }
    }
}
