package io.xastore.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.disk.LocalDisk;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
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
import org.apache.ratis.proto.RaftProtos.RaftGroupIdProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Plays the leader to a real member. */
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
            ManagedChannel channel = NettyChannelBuilder.forAddress(
                            new InetSocketAddress(InetAddress.getLoopbackAddress(), cluster.portOf("a")))
                    .proxyDetector(address -> null)
                    .usePlaintext()
                    .build();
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

    private AppendEntriesReplyProto reply() throws InterruptedException {
        return Objects.requireNonNull(replies.poll(1, TimeUnit.MINUTES));
    }

    private AppendEntriesRequestProto append(long first, int count) {
        AppendEntriesRequestProto.Builder request = AppendEntriesRequestProto.newBuilder()
                .setServerRequest(RaftRpcRequestProto.newBuilder()
                        .setRequestorId(ByteString.copyFromUtf8("b"))
                        .setReplyId(ByteString.copyFromUtf8("a"))
                        .setRaftGroupId(RaftGroupIdProto.newBuilder().setId(group.toByteString()))
                        .setCallId(++calls))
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
