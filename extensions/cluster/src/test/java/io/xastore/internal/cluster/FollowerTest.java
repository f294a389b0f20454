package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.succeeds;
import static io.xastore.internal.cluster.TestCluster.table;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.XaStore;
import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotResult;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.util.CodeInjectionForTesting;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a real member acknowledges to a {@link PlayedLeader}, and takes from it. */
class FollowerTest {
    @TempDir
    Path root;

    private TestCluster cluster;
    private PlayedLeader leader;

    private void found(String member) throws IOException {
        cluster = new TestCluster(root, member, "b").start(member);
        leader = new PlayedLeader(cluster, member);
    }

    private Path raftFile(String name) throws IOException {
        return cluster.directoryOf("a")
                .resolve("cluster/raft/" + cluster.groupOf("a").getUuid() + "/current/" + name);
    }

    @AfterEach
    void stop() {
        cluster.close();
    }

    @Test
    void itHasAllThatItAcknowledgesWhenEntriesAreSentAgainWithMore() throws Exception {
        found("a");
        for (long next = 0; next < 150; next += 3) {
            assertThat(leader.send(leader.entries(next, 1), leader.entries(next, 3)))
                    .extracting(AppendEntriesReplyProto::getMatchIndex)
                    .containsExactly(next, next + 2);
            assertThat(leader.send(leader.entries(0, 0)).get(0).getNextIndex()).isEqualTo(next + 3);
        }
    }

    @Test
    void anEntryThatCouldNotBeWrittenIsNotAcknowledgedWhenSentAgain() throws Exception {
        found("a");
        Files.createSymbolicLink(raftFile("log_inprogress_0"), root.resolve("nowhere/to/write"));
        Threads.inParallel(
                4,
                attempt -> () ->
                        assertThat(leader.acknowledges(leader.entries(0, 1))).isFalse());
    }

    @Test
    void nothingIsAcknowledgedInATermThatCouldNotBeWritten() throws Exception {
        found("a");
        Files.createDirectories(raftFile("raft-meta.tmp/in-the-way"));
        assertThatThrownBy(leader::winsVote).hasMessageContaining("raft-meta.tmp");
        Trees.delete(raftFile("raft-meta.tmp"));

        AppendEntriesRequestProto.Builder first = leader.entries(0, 0)
                .setLeaderTerm(2)
                .addEntries(PlayedLeader.entry(0).setConfigurationEntry(leader.members("a", "b")));
        Threads.until("an acknowledgement", () -> leader.acknowledges(first));
        assertThat(raftFile("raft-meta")).content().contains("term=2");
    }

    @Test
    void anEntryIsNotAcknowledgedOnceAVoteHasOvertakenIt() throws Exception {
        found("voter");
        AtomicBoolean voted = new AtomicBoolean();
        String whileWriting = "RaftServerImpl.appendEntries.logComplete";
        CodeInjectionForTesting.put(whileWriting, (self, other, arguments) -> {
            if (self.toString().equals("voter")) {
                voted.set(leader.winsVote());
            }
            return true;
        });
        try {
            assertThat(leader.acknowledges(leader.entries(0, 1))).isFalse();
            assertThat(voted).isTrue();
        } finally {
            CodeInjectionForTesting.remove(whileWriting);
        }
    }

    @Test
    void aRequestThatItRefusesDoesNotStopIt() throws Exception {
        found("a");
        assertThat(leader.acknowledges(leader.entries(5, 1).clearPreviousLog())).isFalse();
        assertThat(leader.acknowledges(leader.entries(0, 1))).isTrue();
    }

    @Test
    void itCommitsNoEntryThatTheLeaderHasNotVouchedFor() throws Exception {
        found("a");
        assertThat(leader.acknowledges(leader.entries(0, 2))).isTrue();
        assertThat(leader.send(leader.entries(0, 0).setLeaderTerm(2).setLeaderCommit(5))
                        .get(0)
                        .getFollowerCommit())
                .isEqualTo(-1);
        assertThat(leader.send(leader.entries(0, 1).setLeaderTerm(2).setLeaderCommit(5))
                        .get(0)
                        .getFollowerCommit())
                .isZero();
    }

    @Test
    void aDeposedLeadersSnapshotChangesNoMembers() throws Exception {
        found("a");
        assertThat(leader.acknowledges(leader.entries(0, 0).setLeaderTerm(2))).isTrue();
        assertThat(leader.beginSnapshot(PlayedLeader.entry(0).setConfigurationEntry(leader.members("a", "b", "c"))))
                .isEqualTo(InstallSnapshotResult.NOT_LEADER);
        assertThat(cluster.roles("a")).containsOnlyKeys("a", "b");
    }

    @Test
    void aFounderThatCatchesUpFromASnapshotNeverTakesItselfForTheWholeClusterAgain() throws Exception {
        cluster = new TestCluster(root, "a");
        try (XaStore single = XaStore.open(cluster.directoryOf("a"))) {
            table(single.connect(), "t").put(1, 1);
        }
        leader = new PlayedLeader(cluster.start("a").ready(), "a");
        cluster.stop("a");
        // As a snapshot leaves it: without a log, and with the members of a later entry.
        for (Path file : Trees.filesIn(raftFile(""))) {
            if (file.getFileName().toString().startsWith("log_")) {
                Files.delete(file);
            }
        }
        Files.write(
                raftFile("raft-meta.conf"),
                PlayedLeader.entry(100)
                        .setConfigurationEntry(leader.members("a", "b", "c"))
                        .build()
                        .toByteArray());
        cluster.start("a");

        assertThat(leader.acknowledges(leader.entries(2, 1)
                        .setLeaderTerm(100)
                        .setPreviousLog(TermIndex.valueOf(0, 1).toProto())))
                .isTrue();
        Threads.until(
                "it to answer",
                () -> succeeds(() -> assertThat(cluster.roles("a").keySet()).isNotEqualTo(Set.of("a"))));
    }
}
