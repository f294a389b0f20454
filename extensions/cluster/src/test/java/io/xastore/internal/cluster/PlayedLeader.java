package io.xastore.internal.cluster;

import io.xastore.internal.cluster.ratis.Network;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotReplyProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotResult;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.MetadataProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RaftGroupIdProto;
import org.apache.ratis.proto.RaftProtos.RaftPeerProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc.RaftServerProtocolServiceStub;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;

/** Calls a real member as its leader or a candidate, b, would. */
final class PlayedLeader {
    private final TestCluster cluster;
    private final String member;
    private final RaftGroupId group;
    private long calls;

    PlayedLeader(TestCluster cluster, String member) throws IOException {
        this.cluster = cluster;
        this.member = member;
        this.group = cluster.groupOf(member);
    }

    /** Returns a request of term 1 that commits nothing. */
    AppendEntriesRequestProto.Builder entries(long first, int count) {
        AppendEntriesRequestProto.Builder request = AppendEntriesRequestProto.newBuilder()
                .setServerRequest(nextCall())
                .setLeaderTerm(1)
                .setLeaderCommit(-1);
        if (first > 0) {
            request.setPreviousLog(TermIndex.valueOf(1, first - 1).toProto());
        }
        LongStream.range(first, first + count)
                .forEach(
                        index -> request.addEntries(entry(index).setMetadataEntry(MetadataProto.getDefaultInstance())));
        return request;
    }

    static LogEntryProto.Builder entry(long index) {
        return LogEntryProto.newBuilder().setTerm(1).setIndex(index);
    }

    RaftConfigurationProto.Builder members(String... voters) {
        return RaftConfigurationProto.newBuilder()
                .addAllPeers(Stream.of(voters).map(this::peer).toList());
    }

    RaftPeerProto peer(String name) {
        return Network.peerOf(cluster.addressOf(name)).getRaftPeerProto();
    }

    /** Sends requests one straight after the other, and returns the replies, or none from where the member refuses. */
    List<AppendEntriesReplyProto> send(AppendEntriesRequestProto.Builder... requests) {
        return exchange(
                RaftServerProtocolServiceStub::appendEntries,
                Stream.of(requests)
                        .map(AppendEntriesRequestProto.Builder::build)
                        .toList());
    }

    boolean acknowledges(AppendEntriesRequestProto.Builder request) {
        return send(request).stream().anyMatch(reply -> reply.getServerReply().getSuccess());
    }

    /** Sends the first part of a snapshot, in term 1. */
    InstallSnapshotResult beginSnapshot(LogEntryProto.Builder members) {
        InstallSnapshotRequestProto request = InstallSnapshotRequestProto.newBuilder()
                .setServerRequest(nextCall())
                .setLeaderTerm(1)
                .setSnapshotChunk(InstallSnapshotRequestProto.SnapshotChunkProto.getDefaultInstance())
                .setLastRaftConfigurationLogEntryProto(members)
                .build();
        List<InstallSnapshotReplyProto> replies =
                exchange(RaftServerProtocolServiceStub::installSnapshot, List.of(request));
        return replies.get(0).getResult();
    }

    /** Stands for term 2. */
    boolean winsVote() {
        RequestVoteRequestProto request = RequestVoteRequestProto.newBuilder()
                .setServerRequest(nextCall())
                .setCandidateTerm(2)
                .setCandidateLastEntry(TermIndex.valueOf(1, 2).toProto())
                .build();
        return connected(channel -> RaftServerProtocolServiceGrpc.newBlockingStub(channel)
                .requestVote(request)
                .getServerReply()
                .getSuccess());
    }

    private synchronized RaftRpcRequestProto.Builder nextCall() {
        return RaftRpcRequestProto.newBuilder()
                .setRequestorId(ByteString.copyFromUtf8("b"))
                .setReplyId(ByteString.copyFromUtf8(member))
                .setRaftGroupId(RaftGroupIdProto.newBuilder().setId(group.toByteString()))
                .setCallId(++calls);
    }

    private <Q, R> List<R> exchange(
            BiFunction<RaftServerProtocolServiceStub, StreamObserver<R>, StreamObserver<Q>> method, List<Q> requests) {
        return connected(channel -> {
            Replies<R> replies = new Replies<>(requests.size());
            StreamObserver<Q> line = method.apply(RaftServerProtocolServiceGrpc.newStub(channel), replies);
            requests.forEach(line::onNext);
            return replies.all.orTimeout(1, TimeUnit.MINUTES).join();
        });
    }

    private <T> T connected(Function<ManagedChannel, T> work) {
        ManagedChannel channel = NettyChannelBuilder.forAddress(
                        new InetSocketAddress(InetAddress.getLoopbackAddress(), cluster.portOf(member)))
                .proxyDetector(address -> null)
                .usePlaintext()
                .build();
        try {
            return work.apply(channel);
        } finally {
            channel.shutdownNow();
        }
    }

    private static final class Replies<R> implements StreamObserver<R> {
        private final CompletableFuture<List<R>> all = new CompletableFuture<>();
        private final List<R> received = new ArrayList<>();
        private final int expected;

        Replies(int expected) {
            this.expected = expected;
        }

        @Override
        public void onNext(R reply) {
            received.add(reply);
            if (received.size() == expected) {
                onCompleted();
            }
        }

        @Override
        public void onError(Throwable failure) {
            onCompleted();
        }

        @Override
        public void onCompleted() {
            all.complete(List.copyOf(received));
        }
    }
}
