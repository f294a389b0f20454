package io.xastore.internal.cluster;

import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.apache.ratis.proto.RaftProtos.CommitInfoProto;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.protocol.GroupInfoReply;
import org.apache.ratis.protocol.GroupInfoRequest;
import org.apache.ratis.protocol.GroupListReply;
import org.apache.ratis.protocol.GroupListRequest;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;

/** A cluster as one of its members describes it. */
record Sighting(RaftPeer witness, GroupInfoReply info) {
    /** Asks each peer, and returns the best informed answer. Peers that do not answer are passed over. */
    static Optional<Sighting> among(Collection<RaftPeer> peers, Network network) {
        return peers.stream()
                .flatMap(peer -> at(peer, network).stream())
                .max(Comparator.comparing(Sighting::isFromLeader).thenComparingLong(Sighting::commitIndex));
    }

    private static Optional<Sighting> at(RaftPeer peer, Network network) {
        try {
            GroupListReply groups = (GroupListReply) network.ask(
                    peer, client -> new GroupListRequest(client, peer.getId(), RaftGroupId.emptyGroupId(), 0));
            RaftGroupId group = groups.getGroupIds().get(0);
            GroupInfoReply info =
                    (GroupInfoReply) network.ask(peer, client -> new GroupInfoRequest(client, peer.getId(), group, 0));
            return Optional.of(new Sighting(peer, info));
        } catch (IOException | RuntimeException e) {
            System.getLogger("io.xastore").log(System.Logger.Level.DEBUG, "Member " + peer + " does not answer.", e);
            return Optional.empty();
        }
    }

    UUID clusterId() {
        return info.getRaftGroupId().getUuid();
    }

    /** Returns the leader if the witness knows one, and otherwise the witness. */
    RaftPeer leader() {
        String name = info.getRoleInfoProto()
                .getFollowerInfo()
                .getLeaderInfo()
                .getId()
                .getId()
                .toStringUtf8();
        return member(name).map(Network::peerOf).orElse(witness);
    }

    boolean isFromLeader() {
        return info.getRoleInfoProto().getRole() == RaftPeerRole.LEADER;
    }

    /** Returns the highest index that any member is known to have committed, or -1 before the first election. */
    long commitIndex() {
        return info.getCommitInfos().stream()
                .mapToLong(CommitInfoProto::getCommitIndex)
                .max()
                .orElse(-1);
    }

    List<PeerAddress> members() {
        return info.getGroup().getPeers().stream()
                .map(peer -> new PeerAddress(
                        peer.getId().toString(), peer.getAddress(), peer.getStartupRole() == RaftPeerRole.LISTENER))
                .toList();
    }

    Optional<PeerAddress> member(String name) {
        return members().stream().filter(member -> member.name().equals(name)).findFirst();
    }

    /** Returns whether a member is known to have stored some of the log. */
    boolean hasHeardFrom(String name) {
        return info.getCommitInfos().stream()
                .anyMatch(commit ->
                        commit.getServer().getId().toStringUtf8().equals(name) && commit.getCommitIndex() >= 0);
    }
}
