package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Table;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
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
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Plays the follower, b, to a real leader. */
@Execution(ExecutionMode.CONCURRENT)
class LeaderTest {
    enum Loss {
        BROKEN_CONNECTION,
        SILENCE
    }

    /** The entry is the one with which a leader begins, and until that is committed it takes no other. */
    @ParameterizedTest
    @EnumSource
    void theLastEntryIsCommittedThoughItsAcknowledgementWasLost(Loss loss, @TempDir Path root) throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b")) {
            Follower b = new Follower(loss);
            Server server = NettyServerBuilder.forAddress(
                            new InetSocketAddress(InetAddress.getLoopbackAddress(), cluster.portOf("b")))
                    .addService(b)
                    .build()
                    .start();
            try {
                Table<Integer, Integer> table = table(cluster.start("a").connect("a"), "t");
                table.put(1, 1);
                assertThat(table.get(1)).contains(1);
                assertThat(b.lost).isTrue();
            } finally {
                server.shutdownNow().awaitTermination();
            }
        }
    }

    /** Agrees to everything, but its first answer to an entry never arrives. */
    private static final class Follower extends RaftServerProtocolServiceGrpc.RaftServerProtocolServiceImplBase {
        private final Loss loss;
        private final AtomicBoolean lost = new AtomicBoolean();
        private final AtomicLong stored = new AtomicLong(-1);

        Follower(Loss loss) {
            this.loss = loss;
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
        public StreamObserver<AppendEntriesRequestProto> appendEntries(
                StreamObserver<AppendEntriesReplyProto> replies) {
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
            if (count == 0 || lost.getAndSet(true)) {
                replies.onNext(AppendEntriesReplyProto.newBuilder()
                        .setServerReply(success(request.getServerRequest()))
                        .setTerm(request.getLeaderTerm())
                        .setIsHearbeat(count == 0)
                        .setMatchIndex(last)
                        .setNextIndex(next)
                        .setFollowerCommit(Math.min(request.getLeaderCommit(), next - 1))
                        .build());
            } else if (loss == Loss.BROKEN_CONNECTION) {
                replies.onError(Status.UNAVAILABLE.asException());
            }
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
}
