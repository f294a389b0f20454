package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.testing.CapturedLog;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.management.ObjectName;
import javax.management.openmbean.CompositeData;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** What an operator sees and does on a running cluster. */
@Execution(ExecutionMode.CONCURRENT)
class OperationsTest {
    @TempDir
    Path root;

    @Test
    void aDeadMemberShowsOnEveryOtherAndInTheLog() throws Exception {
        try (CapturedLog log = new CapturedLog();
                TestCluster cluster = new TestCluster(root, "a", "b", "c")) {
            cluster.start("a", "b", "c").upgraded().awaitState("b", "c", "UP");
            cluster.stop("c");
            cluster.awaitState("a", "c", "DOWN");
            cluster.awaitState("b", "c", "DOWN");
            assertThat(cluster.shown("a", "c", "Problem")).isNotEmpty();
            ObjectName bean = new ObjectName("io.xastore:type=Store,directory="
                    + ObjectName.quote(cluster.directoryOf("a").toRealPath().toString()));
            assertThat((CompositeData[])
                            ManagementFactory.getPlatformMBeanServer().getAttribute(bean, "ClusterMembers"))
                    .filteredOn(member -> member.get("member").equals("c"))
                    .extracting(member -> member.get("state"))
                    .containsExactly("DOWN");
            Threads.until(
                    "the log to say so",
                    () -> log.containing(cluster.addressOf("c") + " is DOWN").size() >= 2);

            cluster.start("c").list("d").start("d").ready().awaitState("a", "c", "UP");
            Threads.until(
                    "the log to tell of the join",
                    () -> log.containing(cluster.addressOf("d") + " has joined").size() >= 3);
            assertThat(log.containing(" leads, in term ")).isNotEmpty();
        }
    }

    @Test
    void aRollingRestartFailsNoWriteAndTheLeaderHandsOverBeforeItStops() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b", "c", "r")) {
            cluster.start("a", "b", "c").ready().start("r").upgraded().put("a", 0, 0);
            for (int round = 1; round <= 3; round++) {
                cluster.ready();
                String leader = cluster.withRole("LEADER").get(0);
                String other = leader.equals("a") ? "b" : "a";
                int key = round;
                AtomicBoolean enough = new AtomicBoolean();
                AtomicInteger writes = new AtomicInteger();
                Table<Integer, Integer> table = table(cluster.connect(other), "t");
                Threads.Running writer = Threads.start(() -> {
                    do {
                        assertThat(table.merge(key, 1, Integer::sum)).isEqualTo(writes.incrementAndGet());
                    } while (!enough.get());
                });
                cluster.stop(leader);
                // Without a handover the others would still take it for their leader, until they missed its heartbeats.
                assertThat(cluster.roles(other)).containsEntry(leader, "FOLLOWER");
                cluster.start(leader).ready();
                enough.set(true);
                writer.join();
            }
            cluster.assertAgree("t");
        }
    }

    @Test
    void aDropWarnsOfBranchesWhichANamesakeThenRecovers() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b", "c")) {
            cluster.start("a", "b").ready().start("c").upgraded();
            Session c = cluster.connect("c");
            Xid promised = prepared(c, "promised", () -> table(c, "t").put(1, 1));
            cluster.stop("c");
            assertThat(cluster.ready().rows("a", "DROP CLUSTER MEMBER c").toString())
                    .contains("branches in doubt (1)");
            assertThat(cluster.rows("b", "SHOW TRANSACTIONS").get(0)).last().isEqualTo("c");
            assertThat(recovered(cluster.connect("a"))).isEmpty();

            Trees.delete(cluster.directoryOf("c"));
            assertThat(recovered(cluster.start("c").ready().connect("c"))).containsExactly("promised");
            cluster.connect("c").xaResource().commit(promised, false);
            cluster.assertAgree("t");
        }
    }

    @Test
    void anEventHasOneTimeAlsoOnAMemberThatWasDown() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b", "c")) {
            cluster.start("a", "b", "c").upgraded().stop("c");
            IntStream.range(0, 5).forEach(key -> cluster.put("a", key, key));
            cluster.start("c").ready().assertAgree("t");
            cluster.stop("a", "b", "c");
            assertThat(timesOf(cluster, "c"))
                    .hasSize(6)
                    .isEqualTo(timesOf(cluster, "a"))
                    .isEqualTo(timesOf(cluster, "b"));
        }
    }

    private static List<Long> timesOf(TestCluster cluster, String member) throws IOException {
        List<Long> times = new ArrayList<>();
        try (LogCursor cursor = new LogCursor(Segments.read(new LocalDisk(cluster.directoryOf(member))), 1)) {
            while (times.size() < 6) {
                times.add(cursor.next().timeMillis());
            }
        }
        return times;
    }

    /** A member with so many writers gathers them, and lets its reads share their batches. */
    @Test
    void aBusyMemberReadsWhatAnotherHasJustCommitted() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b", "c")) {
            cluster.start("a", "b", "c").upgraded().put("a", 0, 0);
            String leader = cluster.ready().withRole("LEADER").get(0);
            String busy = leader.equals("a") ? "b" : "a";
            AtomicBoolean enough = new AtomicBoolean();
            List<Threads.Running> writers = IntStream.rangeClosed(1, 24)
                    .mapToObj(key -> Threads.start(() -> {
                        Table<Integer, Integer> table = table(cluster.connect(busy), "t");
                        for (int count = 1; !enough.get(); count++) {
                            assertThat(table.merge(key, 1, Integer::sum)).isEqualTo(count);
                        }
                    }))
                    .toList();
            try {
                Table<Integer, Integer> reader = table(cluster.connect(busy), "t");
                for (int value = 1; value <= 60; value++) {
                    cluster.put(leader, 0, value);
                    assertThat(reader.get(0)).contains(value);
                }
            } finally {
                enough.set(true);
            }
            for (Threads.Running writer : writers) {
                writer.join();
            }
            cluster.assertAgree("t");
        }
    }

    @Test
    void aReadAddsNothingToTheClustersLog() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b", "c", "r")) {
            cluster.start("a", "b", "c").ready().start("r").upgraded().put("a", 1, 1);
            long before = cluster.entriesOf("a").size();
            for (int read = 0; read < 200; read++) {
                assertThat(cluster.rows(List.of("a", "b", "c", "r").get(read % 4), "SHOW TABLES"))
                        .hasSize(1);
            }
            // A peer that is slow to answer costs one.
            assertThat(cluster.entriesOf("a").size() - before).isLessThan(100);
        }
    }
}
