package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Branches.xid;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.internal.cluster.protocol.Batch;
import io.xastore.internal.cluster.protocol.Request;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.event.Event;
import io.xastore.internal.recovery.Checkpoint;
import io.xastore.internal.settings.Settings;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** A {@link PlayedFollower} stands for a member of the release of format 1, which takes none of our own calls either. */
@Execution(ExecutionMode.CONCURRENT)
class UpgradeTest {
    @TempDir
    Path root;

    private static List<Integer> versionsIn(Path directory) throws IOException {
        List<Integer> versions = new ArrayList<>();
        for (Path file : Trees.filesIn(directory)) {
            byte[] bytes = Files.readAllBytes(file);
            if (new String(bytes, ISO_8859_1).startsWith("XAST")) {
                versions.add(ByteBuffer.wrap(bytes).getInt(8));
            }
        }
        return versions;
    }

    @Test
    void nothingOfFormatTwoIsWrittenUntilTheLastMemberHasIt() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a", "b", "c").with("logRetentionSize", "64KB")) {
            cluster.start("a", "b").ready();
            try (PlayedFollower unused =
                    new PlayedFollower(cluster.portOf("c"), request -> PlayedFollower.Fate.ARRIVES)) {
                Session b = cluster.connect("b");
                prepared(b, "promised", () -> table(b, "t").put(1, 1));
                cluster.awaitState("a", "c", "UP");
                cluster.awaitState("b", "c", "UP");
                assertThat(cluster.shown("a", "c", "Format")).isEqualTo("1");
                assertThat(cluster.shown("a", "b", "Format")).isEqualTo("2");

                b.table("filler", Codec.INT, Codec.BYTES).put(0, new byte[40 << 10]);
                Threads.until("a snapshot", () -> Files.exists(root.resolve("a/cluster/state")));
                assertThat(cluster.shown("a", "a", "History")).isEqualTo("needs format 2");
                assertThat(cluster.rows("a", "SHOW TRANSACTIONS").get(0)).last().isEqualTo("b");
                cluster.stop("a", "b");
            }
            assertThat(versionsIn(root.resolve("a"))).hasSizeGreaterThan(3).containsOnly(1);
            assertThat(cluster.entriesOf("a")).isNotEmpty().allMatch(entry -> entry.stamp() == null);

            cluster.start("a", "b").ready().drop("c", "a");
            cluster.upgraded().start("c").upgraded().stop("a");
            assertThat(versionsIn(root.resolve("a"))).contains(2);
            assertThat(Checkpoint.read(new LocalDisk(root.resolve("a"))).branches())
                    .extracting(branch -> branch.prepare().member())
                    .containsExactly("b");
            assertThat(recovered(cluster.ready().connect("b"))).containsExactly("promised");
            cluster.connect("b").xaResource().commit(xid("promised"), false);
            cluster.start("a").ready().assertAgree("t");
        }
    }

    @Test
    void anOldReleaseCannotJoinAnUpgradedCluster() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a").start("a").upgraded();
                PlayedFollower unused =
                        new PlayedFollower(cluster.portOf("b"), request -> PlayedFollower.Fate.ARRIVES)) {
            RaftPeer leader = Network.peerOf(cluster.addressOf("a"));
            RaftGroupId group = cluster.groupOf("a");
            SetConfigurationRequest.Arguments join = SetConfigurationRequest.Arguments.newBuilder()
                    .setMode(SetConfigurationRequest.Mode.COMPARE_AND_SET)
                    .setServersInCurrentConf(List.of(leader))
                    .setServersInNewConf(List.of(leader, Network.peerOf(cluster.addressOf("b"))))
                    .build();
            assertThatThrownBy(() -> networkOf(cluster)
                            .ask(leader, client -> new SetConfigurationRequest(client, leader.getId(), group, 0, join)))
                    .hasStackTraceContaining("only format 1. Upgrade it.");
            assertThat(cluster.roles("a")).containsOnlyKeys("a");
        }
    }

    private Network networkOf(TestCluster cluster) {
        return new Network(Settings.parse(cluster.settingsOf("a")), root);
    }

    @Test
    void theLeaderLogsNothingThatSomeMemberCouldNotOrShouldNotApply() throws Exception {
        try (TestCluster cluster =
                new TestCluster(root, "a", "r").start("a").ready().start("r").upgraded()) {
            cluster.put("a", 1, 1);
            byte[] drop = new Request.Work(new Event.DropTable("t"), List.of(), 2).encode();
            RaftPeer leader = Network.peerOf(cluster.addressOf("a"));
            RaftGroupId group = cluster.groupOf("a");
            for (ByteBuffer entry : List.of(
                    batchOf("a", new byte[] {0}).put(0, (byte) 3),
                    batchOf("a", new byte[] {0}).put(0, (byte) 2),
                    batchOf("a", new byte[] {77}),
                    batchOf("a", new byte[] {1, 1, 99}),
                    ByteBuffer.allocate(0),
                    batchOf("r", drop),
                    batchOf("stranger", drop))) {
                assertThat(networkOf(cluster)
                                .ask(
                                        leader,
                                        client -> RaftClientRequest.newBuilder()
                                                .setClientId(client)
                                                .setServerId(leader.getId())
                                                .setGroupId(group)
                                                .setType(RaftClientRequest.writeRequestType())
                                                .setMessage(Message.valueOf(ByteString.copyFrom(entry.duplicate())))
                                                .build())
                                .isSuccess())
                        .isFalse();
            }
            cluster.put("a", 2, 2);
            assertThat(cluster.rows("r", "SELECT * FROM t")).hasSize(2);
        }
    }

    private static ByteBuffer batchOf(String member, byte[] request) {
        return new Batch(member, new UUID(1, 1), 0, Map.of(1L, request)).encode();
    }
}
