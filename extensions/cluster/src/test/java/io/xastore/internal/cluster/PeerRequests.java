package io.xastore.internal.cluster;

import io.xastore.internal.cluster.protocol.Batch;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.settings.PeerAddress;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;

/** Requests as members make them. */
final class PeerRequests {
    private PeerRequests() {}

    static Function<ClientId, RaftClientRequest> transfer(RaftGroupId group, String leader, String successor) {
        return client -> new TransferLeadershipRequest(
                client, RaftPeerId.valueOf(leader), group, 0, RaftPeerId.valueOf(successor), 3000);
    }

    static Function<ClientId, RaftClientRequest> change(
            RaftGroupId group, String leader, SetConfigurationRequest.Arguments.Builder change) {
        return client -> new SetConfigurationRequest(client, RaftPeerId.valueOf(leader), group, 0, change.build());
    }

    static SetConfigurationRequest.Arguments.Builder compareAndSet(List<PeerAddress> before, List<PeerAddress> after) {
        return SetConfigurationRequest.Arguments.newBuilder()
                .setMode(SetConfigurationRequest.Mode.COMPARE_AND_SET)
                .setServersInCurrentConf(peersOf(before, false))
                .setListenersInCurrentConf(peersOf(before, true))
                .setServersInNewConf(peersOf(after, false))
                .setListenersInNewConf(peersOf(after, true));
    }

    /** Returns an empty batch of a member, as a request of some type. */
    static Function<ClientId, RaftClientRequest> batch(
            RaftGroupId group, String leader, String member, RaftClientRequest.Type type) {
        return client -> RaftClientRequest.newBuilder()
                .setClientId(client)
                .setServerId(RaftPeerId.valueOf(leader))
                .setGroupId(group)
                .setType(type)
                .setMessage(Message.valueOf(
                        ByteString.copyFrom(new Batch(member, UUID.randomUUID(), 0, Map.of()).encode())))
                .build();
    }

    private static List<RaftPeer> peersOf(List<PeerAddress> members, boolean replicas) {
        return members.stream()
                .filter(member -> member.replica() == replicas)
                .map(Network::peerOf)
                .toList();
    }
}
