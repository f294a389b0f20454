package io.xastore.internal.cluster;

import io.xastore.testing.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcReplyProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.thirdparty.io.grpc.Server;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyServerBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;

/** Listens in a member's place and agrees to everything, though not all its answers need arrive. */
final class PlayedFollower extends RaftServerProtocolServiceGrpc.RaftServerProtocolServiceImplBase
        implements AutoCloseable {
    /** What becomes of an answer. */
    enum Fate {
        ARRIVES,
        BROKEN_CONNECTION,
        SILENCE
    }

    private final Function<AppendEntriesRequestProto, Fate> fates;
    private final AtomicLong stored = new AtomicLong(-1);
    private final Server server;

    PlayedFollower(int port, Function<AppendEntriesRequestProto, Fate> fates) throws IOException {
        this.fates = fates;
        this.server = NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), port))
                .addService(this)
                .build()
                .start();
    }

    @Override
    public void requestVote(RequestVoteRequestProto request, StreamObserver<RequestVoteReplyProto> reply) {
        reply.onNext(RequestVoteReplyProto.newBuilder()
                .setServerReply(success(request.getServerRequest()))
                .setTerm(request.getCandidateTerm())
                .build());
        reply.onCompleted();
    }

    @Override
    public StreamObserver<AppendEntriesRequestProto> appendEntries(StreamObserver<AppendEntriesReplyProto> replies) {
        return new StreamObserver<>() {
            @Override
            public void onNext(AppendEntriesRequestProto request) {
                answer(request, replies);
            }

            @Override
            public void onError(Throwable failure) {}

            @Override
            public void onCompleted() {}
        };
    }

    private void answer(AppendEntriesRequestProto request, StreamObserver<AppendEntriesReplyProto> replies) {
        int count = request.getEntriesCount();
        long last = count == 0 ? -1 : request.getEntries(count - 1).getIndex();
        long next = stored.accumulateAndGet(last, Math::max) + 1;
        Fate fate = fates.apply(request);
        if (fate == Fate.ARRIVES) {
            replies.onNext(AppendEntriesReplyProto.newBuilder()
                    .setServerReply(success(request.getServerRequest()))
                    .setTerm(request.getLeaderTerm())
                    .setIsHearbeat(count == 0)
                    .setMatchIndex(last)
                    .setNextIndex(next)
                    .setFollowerCommit(Math.min(request.getLeaderCommit(), next - 1))
                    .build());
        } else if (fate == Fate.BROKEN_CONNECTION) {
            replies.onError(Status.UNAVAILABLE.asException());
        }
    }

    @Override
    public void close() {
        server.shutdownNow();
        Threads.until("the follower to end", server::isTerminated);
    }

    private static RaftRpcReplyProto.Builder success(RaftRpcRequestProto request) {
        return RaftRpcReplyProto.newBuilder()
                .setRequestorId(request.getRequestorId())
                .setReplyId(request.getReplyId())
                .setRaftGroupId(request.getRaftGroupId())
                .setCallId(request.getCallId())
                .setSuccess(true);
    }
}
