package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.PeerRequests.compareAndSet;
import static io.xastore.internal.cluster.TestCertificate.authority;
import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Session;
import io.xastore.XaStore;
import io.xastore.internal.cluster.peers.PeerStatus;
import io.xastore.internal.cluster.protocol.History;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.PeerLines;
import io.xastore.internal.cluster.ratis.Tls;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Settings;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.ratis.grpc.GrpcUtil;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftGroupIdProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.GroupManagementRequest;
import org.apache.ratis.protocol.LeaderElectionManagementRequest;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** What the members of a cluster let a peer do. */
@Execution(ExecutionMode.CONCURRENT)
class PeerRightsTest {
    private final TestCertificate ca = authority("ca");

    @TempDir
    Path root;

    private TestCluster cluster;
    private RaftGroupId group;

    @BeforeEach
    void makeCluster() {
        cluster = new TestCluster(root);
    }

    @AfterEach
    void stopCluster() {
        cluster.close();
    }

    private Map<String, String> settingsOf(String member) {
        ca.issue(member).files(root, ca).forEach(cluster::with);
        return cluster.with("clusterTlsNamesMember", "true").settingsOf(member);
    }

    private void start(String... members) {
        for (String member : members) {
            settingsOf(member);
            cluster.start(member);
        }
    }

    private Network as(String member) {
        return new Network(Settings.parse(settingsOf(member)), root);
    }

    private List<PeerAddress> members(String... names) {
        return Stream.of(names).map(cluster::addressOf).toList();
    }

    private void assertRefused(Network caller, Function<ClientId, RaftClientRequest> request, String words) {
        Throwable refusal = catchThrowable(() -> caller.ask(Network.peerOf(cluster.addressOf("a")), request));
        assertThat(refusal).as(words).isNotNull();
        assertThat(Network.describe(refusal)).contains(words);
    }

    private void assertRefused(Network caller, SetConfigurationRequest.Arguments.Builder change, String words) {
        assertRefused(caller, PeerRequests.change(group, "a", change), words);
    }

    private void awaitOwn(String member, String column, String words) {
        Threads.until(
                member + " to say " + words,
                () -> cluster.shown(member, member, column).contains(words));
    }

    @Test
    void ratissAdministrationIsClosedEvenWithoutTls() throws IOException {
        cluster.list("a", "b").start("a", "b").ready();
        group = cluster.groupOf("a");
        Network peer = new Network(Settings.parse(cluster.settingsOf("b")), root);
        RaftPeerId a = RaftPeerId.valueOf("a");
        String closed = "is closed to peers";
        assertRefused(peer, client -> GroupManagementRequest.newRemove(client, a, 0, group, true, false), closed);
        assertRefused(
                peer,
                client -> GroupManagementRequest.newAdd(client, a, 0, RaftGroup.valueOf(RaftGroupId.randomId()), true),
                closed);
        assertRefused(peer, client -> SnapshotManagementRequest.newCreate(client, a, group, 0, 1000), closed);
        assertRefused(peer, client -> LeaderElectionManagementRequest.newPause(client, a, group, 0), closed);
        assertRefused(peer, PeerRequests.batch(group, "a", "b", RaftClientRequest.forwardRequestType()), closed);
        assertRefused(
                peer,
                PeerRequests.batch(group, "a", "b", RaftClientRequest.messageStreamRequestType(0, 0, true)),
                closed);

        List<PeerAddress> both = members("a", "b");
        PeerAddress first = both.get(0);
        String onlyOne = "only add or drop one member";
        assertRefused(
                peer,
                compareAndSet(both, members("a")).setMode(SetConfigurationRequest.Mode.SET_UNCONDITIONALLY),
                onlyOne);
        assertRefused(peer, compareAndSet(both, members("a", "b", "c", "d")), onlyOne);
        assertRefused(peer, compareAndSet(both, members("a", "c")), onlyOne);
        assertRefused(
                peer,
                compareAndSet(
                        both, List.of(first, new PeerAddress("b", both.get(1).address(), true))),
                onlyOne);
        List<PeerAddress> moved =
                List.of(new PeerAddress("a", cluster.addressOf("c").address(), false));
        assertRefused(peer, compareAndSet(both, moved), onlyOne);
        assertRefused(peer, compareAndSet(List.of(moved.get(0), both.get(1)), moved), "have changed");
        RaftPeer preferred =
                RaftPeer.newBuilder(Network.peerOf(first)).setPriority(1).build();
        assertRefused(peer, compareAndSet(both, both).setServersInNewConf(List.of(preferred)), onlyOne);

        table(cluster.connect("b"), "t").put(1, 1);
        assertThat(cluster.roles("a")).containsOnlyKeys("a", "b");
    }

    @Test
    void aCertificateActsOnlyAsItsMember() throws IOException {
        // With data from before, so that the others join by a copy of the store.
        try (XaStore single = XaStore.open(cluster.directoryOf("a"), Map.of());
                Session session = single.connect()) {
            table(session, "t").put(0, 0);
        }
        cluster.list("a", "b", "r", "r2");
        start("a", "b", "r");
        cluster.ready();
        group = cluster.groupOf("a");
        table(cluster.connect("b"), "t").put(1, 1);
        assertThat(table(cluster.connect("r"), "t").get(1)).contains(1);

        Network replica = as("r");
        List<PeerAddress> all = members("a", "b", "r");
        assertRefused(
                replica,
                PeerRequests.batch(group, "a", "b", RaftClientRequest.writeRequestType()),
                "cannot act as member 'b'");
        assertRefused(replica, PeerRequests.transfer(group, "a", "b"), "cannot transfer the lead");
        assertRefused(replica, compareAndSet(all, members("a", "r")), "cannot drop a member");
        assertRefused(replica, compareAndSet(all, members("a", "b", "r", "r2")), "cannot act as member 'r2'");
        assertFails(1290, () -> cluster.rows("r", "DROP CLUSTER MEMBER b"));
        List<PeerAddress> promoted = new ArrayList<>(all);
        promoted.add(new PeerAddress("r2", cluster.addressOf("r2").address(), false));
        assertRefused(as("r2"), compareAndSet(all, promoted), "the role that it asks for");
        try (PeerLines lines = replica.newLines()) {
            byte[] question =
                    PeerStatus.inactive("b", null, History.Point.bare(0)).encode();
            assertThatThrownBy(() -> lines.ask(cluster.addressOf("a").address(), question, 30_000)
                            .join())
                    .hasMessageContaining("cannot act as member 'b'");
        }
        assertRaftIsRefused("r", "b", "cannot act as member 'b'");
        assertRaftIsRefused("r", "r", "not that of a voting member");
        table(cluster.connect("a"), "t").put(2, 2);
        cluster.assertAgree("t");
    }

    @Test
    void aDroppedMemberIsShutOutUntilAnOperatorLetsItIn() throws IOException {
        cluster.list("a", "b");
        start("a", "b");
        cluster.ready();
        group = cluster.groupOf("a");
        cluster.stop("b");
        start("b");
        cluster.drop("b", "a");
        awaitOwn("b", "Role", "DROPPED");
        cluster.stop("b");
        assertRaftIsRefused("b", "b", "not that of a voting member");
        assertRefused(as("b"), PeerRequests.transfer(group, "a", "a"), "cannot transfer the lead");

        Files.move(cluster.directoryOf("b"), root.resolve("old"));
        cluster.with("clusterTimeoutMillis", "100");
        start("b");
        awaitOwn("b", "Problem", "Member b was dropped. To let it in again");
        cluster.list("c");
        start("c");
        awaitOwn("c", "Problem", "not in the leader's clusterPeers");
        assertThat(cluster.roles("a")).containsOnlyKeys("a");

        cluster.with("clusterTimeoutMillis", "30s").stop("a");
        start("a");
        cluster.ready();
        assertThat(cluster.roles("a")).containsOnlyKeys("a", "b", "c");
    }

    @Test
    void aMemberThatWasDownFollowsALeaderThatHasJoinedSince() throws IOException {
        cluster.list("a", "b", "c");
        start("a", "b", "c");
        cluster.ready().stop("c");
        group = cluster.groupOf("a");
        Map<String, String> outOfDate = settingsOf("c");
        cluster.list("d");
        for (String member : List.of("a", "b")) {
            cluster.stop(member);
            start(member);
        }
        start("d");
        table(cluster.ready().connect("d"), "t").put(1, 1);
        Network voter = as("a");
        Threads.until("d to lead", () -> {
            String leader = cluster.withRole("LEADER").stream().findFirst().orElse("a");
            return leader.equals("d")
                    || (catchThrowable(() -> voter.ask(
                                            Network.peerOf(cluster.addressOf(leader)),
                                            PeerRequests.transfer(group, leader, "d")))
                                    == null
                            && cluster.withRole("LEADER").contains("d"));
        });
        try (XaStore returned = XaStore.open(cluster.directoryOf("c"), outOfDate);
                Session session = returned.connect()) {
            assertThat(table(session, "t").get(1)).contains(1);
            assertThat(cluster.withRole("LEADER")).containsExactly("d");
        }
    }

    /** Makes each of Raft's calls to member a, with one member's certificate and in the name of one. */
    private void assertRaftIsRefused(String certificate, String requestor, String words) {
        RaftRpcRequestProto call = RaftRpcRequestProto.newBuilder()
                .setRequestorId(ByteString.copyFromUtf8(requestor))
                .setReplyId(ByteString.copyFromUtf8("a"))
                .setRaftGroupId(RaftGroupIdProto.newBuilder().setId(group.toByteString()))
                .build();
        ManagedChannel channel = NettyChannelBuilder.forTarget(
                        cluster.addressOf("a").address())
                .proxyDetector(any -> null)
                .sslContext(GrpcUtil.buildSslContextForClient(
                        new Tls(Settings.parse(settingsOf(certificate)), root).config()))
                .build();
        try {
            var raft = RaftServerProtocolServiceGrpc.newStub(channel);
            List<Consumer<CompletableFuture<Object>>> calls = List.of(
                    reply -> raft.requestVote(
                            RequestVoteRequestProto.newBuilder()
                                    .setServerRequest(call)
                                    .build(),
                            into(reply)),
                    reply -> raft.startLeaderElection(
                            StartLeaderElectionRequestProto.newBuilder()
                                    .setServerRequest(call)
                                    .build(),
                            into(reply)),
                    reply -> raft.appendEntries(into(reply))
                            .onNext(AppendEntriesRequestProto.newBuilder()
                                    .setServerRequest(call)
                                    .build()),
                    reply -> raft.installSnapshot(into(reply))
                            .onNext(InstallSnapshotRequestProto.newBuilder()
                                    .setServerRequest(call)
                                    .setSnapshotChunk(
                                            InstallSnapshotRequestProto.SnapshotChunkProto.getDefaultInstance())
                                    .build()));
            for (Consumer<CompletableFuture<Object>> each : calls) {
                CompletableFuture<Object> reply = new CompletableFuture<>();
                each.accept(reply);
                assertThatThrownBy(() -> reply.get(30, TimeUnit.SECONDS)).hasMessageContaining(words);
            }
        } finally {
            channel.shutdownNow();
        }
    }

    private static <T> StreamObserver<T> into(CompletableFuture<Object> reply) {
        return new StreamObserver<>() {
            @Override
            public void onNext(T value) {
                reply.complete(value);
            }

            @Override
            public void onError(Throwable failure) {
                reply.completeExceptionally(failure);
            }

            @Override
            public void onCompleted() {}
        };
    }
}
