package io.xastore.internal.cluster.membership;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.protocol.GroupInfoReply;
import org.apache.ratis.protocol.GroupInfoRequest;
import org.apache.ratis.protocol.GroupListReply;
import org.apache.ratis.protocol.GroupListRequest;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;

/**
 * A cluster as one of its members describes it.
 *
 * @param members none if the witness has yet to hear who they are
 * @param entriesToMembers the length of the witness's log up to the entry that lists them
 */
public record ClusterReport(RaftPeer witness, GroupInfoReply info, List<PeerAddress> members, long entriesToMembers) {
    /** Asks each peer, and returns the best informed answer. Peers that do not answer are passed over. */
    static Optional<ClusterReport> among(Collection<RaftPeer> peers, Network network) {
        return peers.stream()
                .flatMap(peer -> at(peer, network).stream())
                .max(Comparator.comparing(ClusterReport::isFromLeader)
                        .thenComparing(ClusterReport::hasLog)
                        .thenComparing(seen -> !seen.members.isEmpty()));
    }

    public static Optional<ClusterReport> at(RaftPeer peer, Network network) {
        try {
            GroupListReply groups = (GroupListReply) network.ask(
                    peer, client -> new GroupListRequest(client, peer.getId(), RaftGroupId.emptyGroupId(), 0));
            RaftGroupId group = groups.getGroupIds().get(0);
            GroupInfoReply info =
                    (GroupInfoReply) network.ask(peer, client -> new GroupInfoRequest(client, peer.getId(), group, 0));
            try {
                Decoder answer = askForMembers(peer, group, network);
                return Optional.of(new ClusterReport(peer, info, answer.list(PeerAddress::decode), answer.number()));
            } catch (IOException e) {
                // It is still joining. That it answered shows at least that the cluster exists.
                return Optional.of(new ClusterReport(peer, info, List.of(), 0));
            }
        } catch (IOException | RuntimeException e) {

            return Optional.empty();
        }
    }

    /** Asks the witness's {@link StoreMachine}, because Ratis's own answer leaves out the replicas. */
    private static Decoder askForMembers(RaftPeer peer, RaftGroupId group, Network network) throws IOException {
        RaftClientReply reply = network.ask(
                peer,
                client -> RaftClientRequest.newBuilder()
                        .setClientId(client)
                        .setServerId(peer.getId())
                        .setGroupId(group)
                        .setType(RaftClientRequest.staleReadRequestType(-1))
                        .setMessage(Message.EMPTY)
                        .build());
        return new Decoder(reply.getMessage().getContent().toByteArray());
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

    /** Returns whether the witness leads, and a majority has all that was committed before it did. */
    boolean isFromLeader() {
        return info.getRoleInfoProto().getRole() == RaftPeerRole.LEADER
                && info.getLogInfoProto().getCommitted().getTerm()
                        == info.getRoleInfoProto().getLeaderInfo().getTerm();
    }

    /** Returns false until the witness has stored its first entry or snapshot. */
    boolean hasLog() {
        return info.getLogInfoProto().hasLastEntry() || info.getLogInfoProto().hasLastSnapshot();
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
