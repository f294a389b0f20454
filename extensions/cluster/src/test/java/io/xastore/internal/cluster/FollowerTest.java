package io.xastore.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.internal.settings.Settings;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.MetadataProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RaftGroupIdProto;
import org.apache.ratis.proto.RaftProtos.RaftPeerProto;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Plays the leader or a candidate, b, to a real member. */
class FollowerTest {
    private final BlockingQueue<AppendEntriesReplyProto> replies = new LinkedBlockingQueue<>();
    private String member = "a";
    private RaftGroupId group;
    private long calls;
    private boolean joined;

    @Test
    void aFollowerHasAllThatItAcknowledgesWhenEntriesAreSentAgainWithMore(@TempDir Path root) throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b").start("a")) {
            group = cluster.groupOf("a");
            ManagedChannel channel = channelTo(cluster);
            try {
                StreamObserver<AppendEntriesRequestProto> line =
                        RaftServerProtocolServiceGrpc.newStub(channel).appendEntries(new Replies());
                for (long next = 0; next < 150; next += 3) {
                    line.onNext(append(next, 1));
                    line.onNext(append(next, 3));
                    assertThat(List.of(reply().getMatchIndex(), reply().getMatchIndex()))
                            .containsExactly(next, next + 2);
                    line.onNext(append(0, 0));
                    assertThat(reply().getNextIndex()).isEqualTo(next + 3);
                }
            } finally {
                channel.shutdownNow();
            }
        }
    }

    @Test
    void anEntryThatCouldNotBeWrittenIsNotAcknowledgedWhenSentAgain(@TempDir Path root) throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b").start("a")) {
            group = cluster.groupOf("a");
            Path log =
                    cluster.directoryOf("a").resolve("cluster/raft/" + group.getUuid() + "/current/log_inprogress_0");
            Files.createSymbolicLink(log, root.resolve("nowhere/to/write"));
            ManagedChannel channel = channelTo(cluster);
            try {
                for (int attempt = 0; attempt < 2; attempt++) {
                    RaftServerProtocolServiceGrpc.newStub(channel)
                            .appendEntries(new Replies())
                            .onNext(append(0, 1));
                }
                assertThat(List.of(reply(), reply()))
                        .noneMatch(reply -> reply.getServerReply().getSuccess());
            } finally {
                channel.shutdownNow();
            }
        }
    }

    @Test
    void aMemberThatRestartsDuringItsJoinVotesOnceItsLogIsPastAnyNamesake(@TempDir Path root) throws Exception {
        try (TestCluster cluster = joining(root, 2)) {
            assertThatThrownBy(() -> votes(cluster)).hasMessageContaining("too little of the log");

            store(cluster, 0, -1, members(cluster, "a", "b"));
            restart(cluster);
            assertThatThrownBy(() -> votes(cluster)).hasMessageContaining("too little of the log");

            store(cluster, 1, -1, members(cluster, "b"));
            restart(cluster);
            // A member that its own log does not list reopens if it waits too long for a leader.
            Threads.until(
                    "its vote",
                    () -> catchThrowable(() -> assertThat(votes(cluster)).isTrue()) == null);
        }
    }

    @Test
    void aReplicaThatRestartsDuringItsJoinStartsAsOneAndTakesSnapshots(@TempDir Path root) throws Exception {
        member = "r";
        try (TestCluster cluster = joining(root, 1)) {
            store(cluster, 0, -1, members(cluster, "b", "c"));
            restart(cluster);
            RaftPeerProto replica = peerOf(cluster, member);
            store(cluster, 1, 0, members(cluster, "b", "c").addListeners(replica));
            joined = true;
            // A drop makes a snapshot due.
            store(
                    cluster,
                    2,
                    2,
                    members(cluster, "b")
                            .addListeners(replica)
                            .addAllOldPeers(members(cluster, "b", "c").getPeersList())
                            .addOldListeners(replica));
            Threads.until(
                    "a snapshot",
                    () -> Files.exists(
                            cluster.directoryOf(member).resolve("cluster").resolve(SavedState.FILE)));
            Network network = new Network(Settings.parse(cluster.settingsOf(member)), root);
            Sighting seen = Sighting.at(Network.peerOf(cluster.addressOf(member)), network)
                    .orElseThrow();
            assertThat(seen.info().getRoleInfoProto().getRole()).isEqualTo(RaftPeerRole.LISTENER);
        }
    }

    private TestCluster joining(Path root, long entriesToVote) throws IOException {
        group = RaftGroupId.randomId();
        return new TestCluster(root, "b", member)
                .with("clusterTimeoutMillis", "100")
                .prepareToJoin(member, group, entriesToVote)
                .start(member);
    }

    private void restart(TestCluster cluster) {
        cluster.stop(member);
        cluster.start(member);
    }

    /** As a leader that is bringing a new member up to date, or has just added it. */
    private void store(TestCluster cluster, long index, long committed, RaftConfigurationProto.Builder members)
            throws InterruptedException {
        LogEntryProto.Builder entry =
                LogEntryProto.newBuilder().setTerm(1).setIndex(index).setConfigurationEntry(members);
        ManagedChannel channel = channelTo(cluster);
        try {
            RaftServerProtocolServiceGrpc.newStub(channel)
                    .appendEntries(new Replies())
                    .onNext(append(index, 0).toBuilder()
                            .setInitializing(!joined)
                            .setLeaderCommit(committed)
                            .addEntries(entry)
                            .build());
            assertThat(reply().getResult()).isEqualTo(AppendEntriesReplyProto.AppendResult.SUCCESS);
        } finally {
            channel.shutdownNow();
        }
        // Closing the channel shows as one more reply.
        reply();
    }

    private static RaftConfigurationProto.Builder members(TestCluster cluster, String... voters) {
        return RaftConfigurationProto.newBuilder()
                .addAllPeers(
                        Stream.of(voters).map(name -> peerOf(cluster, name)).toList());
    }

    private static RaftPeerProto peerOf(TestCluster cluster, String name) {
        return Network.peerOf(cluster.addressOf(name)).getRaftPeerProto();
    }

    private ManagedChannel channelTo(TestCluster cluster) {
        return NettyChannelBuilder.forAddress(
                        new InetSocketAddress(InetAddress.getLoopbackAddress(), cluster.portOf(member)))
                .proxyDetector(address -> null)
                .usePlaintext()
                .build();
    }

    private boolean votes(TestCluster cluster) {
        ManagedChannel channel = channelTo(cluster);
        try {
            return RaftServerProtocolServiceGrpc.newBlockingStub(channel)
                    .requestVote(RequestVoteRequestProto.newBuilder()
                            .setServerRequest(nextCall())
                            .setCandidateTerm(2)
                            .setCandidateLastEntry(TermIndex.valueOf(1, 2).toProto())
                            .build())
                    .getServerReply()
                    .getSuccess();
        } finally {
            channel.shutdownNow();
        }
    }

    private RaftRpcRequestProto.Builder nextCall() {
        return RaftRpcRequestProto.newBuilder()
                .setRequestorId(ByteString.copyFromUtf8("b"))
                .setReplyId(ByteString.copyFromUtf8(member))
                .setRaftGroupId(RaftGroupIdProto.newBuilder().setId(group.toByteString()))
                .setCallId(++calls);
    }

    private AppendEntriesReplyProto reply() throws InterruptedException {
        return Objects.requireNonNull(replies.poll(1, TimeUnit.MINUTES));
    }

    private AppendEntriesRequestProto append(long first, int count) {
        AppendEntriesRequestProto.Builder request = AppendEntriesRequestProto.newBuilder()
                .setServerRequest(nextCall())
                .setLeaderTerm(1)
                .setLeaderCommit(-1);
        if (first > 0) {
            request.setPreviousLog(TermIndex.valueOf(1, first - 1).toProto());
        }
        LongStream.range(first, first + count)
                .forEach(index -> request.addEntries(LogEntryProto.newBuilder()
                        .setTerm(1)
                        .setIndex(index)
                        .setMetadataEntry(MetadataProto.getDefaultInstance())));
        return request.build();
    }

    private final class Replies implements StreamObserver<AppendEntriesReplyProto> {
        @Override
        public void onNext(AppendEntriesReplyProto reply) {
            replies.add(reply);
        }

        @Override
        public void onError(Throwable failure) {
            replies.add(AppendEntriesReplyProto.getDefaultInstance());
        }

        @Override
        public void onCompleted() {}
    }
}
