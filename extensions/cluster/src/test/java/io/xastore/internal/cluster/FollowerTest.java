package io.xastore.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.settings.PeerAddress;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.MetadataProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RaftGroupIdProto;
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

/** Plays the leader or a candidate, b, to a real member, a. */
class FollowerTest {
    private final BlockingQueue<AppendEntriesReplyProto> replies = new LinkedBlockingQueue<>();
    private RaftGroupId group;
    private long calls;

    @Test
    void aFollowerHasAllThatItAcknowledgesWhenEntriesAreSentAgainWithMore(@TempDir Path root) throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b").start("a")) {
            group = RaftGroupId.valueOf(
                    Charter.readIfAny(new LocalDisk(cluster.directoryOf("a").resolve("cluster")))
                            .clusterId());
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
    void aMemberThatRestartsDuringItsJoinVotesOnceItsLogIsPastAnyNamesake(@TempDir Path root) throws Exception {
        try (TestCluster cluster = new TestCluster(root, "b", "a").with("clusterTimeoutMillis", "100")) {
            group = RaftGroupId.randomId();
            ClusterFolder folder = new ClusterFolder(LocalDisk.createDirectory(cluster.directoryOf("a")), "a");
            folder.seedEmpty(group.getUuid(), Clock.systemUTC());
            new Charter(group.getUuid(), addressOf(cluster, "a"), List.of(), false, 2).write(folder.disk());
            cluster.start("a");
            assertThatThrownBy(() -> votes(cluster)).hasMessageContaining("too little of the log");

            storeMembersAndRestart(cluster, 0, "a", "b");
            assertThatThrownBy(() -> votes(cluster)).hasMessageContaining("too little of the log");

            storeMembersAndRestart(cluster, 1, "b");
            assertThat(votes(cluster)).isTrue();
        }
    }

    /** As a leader that is still bringing a new member up to date. */
    private void storeMembersAndRestart(TestCluster cluster, long index, String... names) throws InterruptedException {
        RaftConfigurationProto.Builder members = RaftConfigurationProto.newBuilder();
        for (String name : names) {
            members.addPeers(Network.peerOf(addressOf(cluster, name)).getRaftPeerProto());
        }
        LogEntryProto.Builder entry =
                LogEntryProto.newBuilder().setTerm(1).setIndex(index).setConfigurationEntry(members);
        ManagedChannel channel = channelTo(cluster);
        try {
            RaftServerProtocolServiceGrpc.newStub(channel)
                    .appendEntries(new Replies())
                    .onNext(append(index, 0).toBuilder()
                            .setInitializing(true)
                            .addEntries(entry)
                            .build());
            assertThat(reply().getResult()).isEqualTo(AppendEntriesReplyProto.AppendResult.SUCCESS);
        } finally {
            channel.shutdownNow();
        }
        // Closing the channel shows as one more reply.
        reply();
        cluster.stop("a");
        cluster.start("a");
    }

    private static PeerAddress addressOf(TestCluster cluster, String member) {
        return new PeerAddress(member, "127.0.0.1:" + cluster.portOf(member), false);
    }

    private static ManagedChannel channelTo(TestCluster cluster) {
        return NettyChannelBuilder.forAddress(
                        new InetSocketAddress(InetAddress.getLoopbackAddress(), cluster.portOf("a")))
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
                .setReplyId(ByteString.copyFromUtf8("a"))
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
