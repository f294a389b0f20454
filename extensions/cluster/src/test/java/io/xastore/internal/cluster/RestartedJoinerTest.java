package io.xastore.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.internal.cluster.membership.ClusterReport;
import io.xastore.internal.cluster.protocol.SavedState;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.settings.Settings;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RaftPeerProto;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.protocol.RaftGroupId;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A member that restarts while a {@link PlayedLeader} is adding it. */
class RestartedJoinerTest {
    @TempDir
    Path root;

    private String member;
    private TestCluster cluster;
    private PlayedLeader leader;

    private void join(String name, long entriesToVote) throws IOException {
        member = name;
        cluster = new TestCluster(root, "b", member)
                .with("clusterTimeoutMillis", "100")
                .prepareToJoin(member, RaftGroupId.randomId(), entriesToVote)
                .start(member);
        leader = new PlayedLeader(cluster, member);
    }

    private void restart() {
        cluster.stop(member);
        cluster.start(member);
    }

    /** Returns what a leader sends while it is still bringing a new member up to date. */
    private AppendEntriesRequestProto.Builder change(long index, RaftConfigurationProto.Builder members) {
        return leader.entries(index, 0)
                .setInitializing(true)
                .addEntries(PlayedLeader.entry(index).setConfigurationEntry(members));
    }

    private void store(AppendEntriesRequestProto.Builder request) {
        assertThat(leader.acknowledges(request)).isTrue();
    }

    @AfterEach
    void stop() {
        cluster.close();
    }

    @Test
    void aVoterVotesOnceItsLogIsPastAnyNamesake() throws Exception {
        join("a", 2);
        assertThatThrownBy(leader::winsVote).hasMessageContaining("too little of the log");

        store(change(0, leader.members("a", "b")));
        restart();
        assertThatThrownBy(leader::winsVote).hasMessageContaining("too little of the log");

        store(change(1, leader.members("b")));
        restart();
        // A member that its own log does not list reopens if it waits too long for a leader.
        Threads.until(
                "its vote",
                () -> catchThrowable(() -> assertThat(leader.winsVote()).isTrue()) == null);
    }

    @Test
    void aReplicaStartsAsOneAndTakesSnapshots() throws Exception {
        join("r", 1);
        store(change(0, leader.members("b", "c")));
        restart();
        RaftPeerProto replica = leader.peer(member);
        store(change(1, leader.members("b", "c").addListeners(replica)).setLeaderCommit(0));
        // A drop makes a snapshot due.
        RaftConfigurationProto.Builder drop = leader.members("b")
                .addListeners(replica)
                .addAllOldPeers(leader.members("b", "c").getPeersList())
                .addOldListeners(replica);
        store(change(2, drop).setLeaderCommit(2).setInitializing(false));
        Threads.until(
                "a snapshot",
                () -> Files.exists(
                        cluster.directoryOf(member).resolve("cluster").resolve(SavedState.FILE)));

        Network network = new Network(Settings.parse(cluster.settingsOf(member)), root);
        ClusterReport seen = ClusterReport.at(Network.peerOf(cluster.addressOf(member)), network)
                .orElseThrow();
        assertThat(seen.info().getRoleInfoProto().getRole()).isEqualTo(RaftPeerRole.LISTENER);
    }
}
