package io.xastore.internal.cluster;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.transaction.Cluster;
import java.io.IOException;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;

/** Who is in the cluster, as this member's Ratis knows it, and the requests that change that. */
final class Roster {

    private static final long SILENT_MILLIS = 2000;

    private final RaftServer.Division division;
    private final Network network;

    Roster(RaftServer.Division division, Network network) {
        this.division = division;
        this.network = network;
    }

    static List<PeerAddress> membersOf(RaftServer.Division division) {
        RaftConfiguration configuration = division.getRaftConf();
        return Stream.of(RaftPeerRole.FOLLOWER, RaftPeerRole.LISTENER)
                .flatMap(role -> configuration.getAllPeers(role).stream()
                        .map(peer -> new PeerAddress(
                                peer.getId().toString(), peer.getAddress(), role == RaftPeerRole.LISTENER)))
                .toList();
    }

    private List<RaftPeer> all() {
        return membersOf(division).stream().map(Network::peerOf).toList();
    }

    List<RaftPeer> others() {
        return all().stream()
                .filter(peer -> !peer.getId().equals(division.getId()))
                .toList();
    }

    /** Returns whether a committed entry of the log counts this member in. */
    boolean includesSelf() {
        long index = division.getRaftConf().getLogEntryIndex();
        return index >= 0 && index <= division.getRaftLog().getLastCommittedIndex() && others().size() < all().size();
    }

    boolean excludesSelf() {
        return division.getRaftConf().getLogEntryIndex() >= 0 && others().size() == all().size();
    }

    boolean isClosed() {
        return division.getInfo().getLifeCycleState().isClosingOrClosed();
    }

    /** A replica never stands for election, so by itself it would believe in its last leader for ever. */
    Optional<RaftPeer> leader() {
        long silence = division.getInfo()
                .getRoleInfoProto()
                .getFollowerInfo()
                .getLeaderInfo()
                .getLastRpcElapsedTimeMs();
        return all().stream()
                .filter(peer -> peer.getId().equals(division.getInfo().getLeaderId()) && silence < SILENT_MILLIS)
                .findFirst();
    }

    /**
     * Returns whether this member leads, and sends nothing to one of the others. When a join fails, Ratis also gives up on the
     * replicas that the same leader has added. Only a new leader takes them up again.
     */
    boolean neglectsMember() {
        return division.getInfo().isLeaderReady() && !served().containsAll(idsOf(others()));
    }

    /** Returns whether this member leads, and is bringing a new member up to date. */
    boolean isAdding() {
        return !idsOf(others()).containsAll(served());
    }

    private List<String> served() {
        return division.getInfo().getRoleInfoProto().getLeaderInfo().getFollowerInfoList().stream()
                .map(follower -> follower.getId().getId().toStringUtf8())
                .toList();
    }

    private static List<String> idsOf(List<RaftPeer> peers) {
        return peers.stream().map(peer -> peer.getId().toString()).toList();
    }

    @SuppressWarnings("FutureReturnValueIgnored") // If it fails, the reason for it stays.
    void stepDown() throws IOException {
        division.getRaftServer()
                .transferLeadershipAsync(new TransferLeadershipRequest(
                        ClientId.randomId(),
                        division.getId(),
                        division.getMemberId().getGroupId(),
                        0,
                        null,
                        3000));
    }

    List<Cluster.MemberState> states() {
        Optional<RaftPeer> leader = leader();
        Map<String, Long> reached = new HashMap<>();
        division.getCommitInfos()
                .forEach(commit -> reached.put(commit.getServer().getId().toStringUtf8(), commit.getCommitIndex()));
        long newest = Collections.max(reached.values());
        reached.put(
                division.getId().toString(), Math.min(newest, division.getInfo().getLastAppliedIndex()));
        return all().stream()
                .map(peer -> new Cluster.MemberState(
                        peer.getId().toString(),
                        peer.getAddress(),
                        peer.getStartupRole() == RaftPeerRole.LISTENER
                                ? "REPLICA"
                                : leader.equals(Optional.of(peer)) ? "LEADER" : "FOLLOWER",
                        newest - reached.getOrDefault(peer.getId().toString(), -1L),
                        peer.getId().equals(division.getId())))
                .sorted(Comparator.comparing(Cluster.MemberState::member))
                .toList();
    }

    /** Asks the leader to add this member. It does so once the member has caught up, which may be after this returns. */
    void apply(PeerAddress self, Sighting cluster) throws IOException {
        List<RaftPeer> before = cluster.members().stream().map(Network::peerOf).toList();
        change(
                cluster.leader(),
                before,
                Stream.concat(before.stream(), Stream.of(Network.peerOf(self))).toList());
    }

    void drop(String member) throws IOException {
        List<RaftPeer> before = all();
        List<RaftPeer> after = before.stream()
                .filter(peer -> !peer.getId().toString().equals(member))
                .toList();
        if (after.equals(before)) {
            throw ErrorCode.BAD_MEMBER.exception(
                    "There is no member " + Literals.text(member) + ". SHOW CLUSTER lists them.");
        } else if (withRole(after, RaftPeerRole.FOLLOWER).isEmpty()) {
            throw ErrorCode.BAD_MEMBER.exception("Member " + member + " is the last that votes. Add another first.");
        }
        change(leader().orElseThrow(() -> new IOException("There is no leader")), before, after);
    }

    /** Always with whole lists, since Ratis's mode for adding a member loses the replicas that there are. */
    private void change(RaftPeer leader, List<RaftPeer> before, List<RaftPeer> after) throws IOException {
        SetConfigurationRequest.Arguments change = SetConfigurationRequest.Arguments.newBuilder()
                .setMode(SetConfigurationRequest.Mode.COMPARE_AND_SET)
                .setServersInCurrentConf(withRole(before, RaftPeerRole.FOLLOWER))
                .setListenersInCurrentConf(withRole(before, RaftPeerRole.LISTENER))
                .setServersInNewConf(withRole(after, RaftPeerRole.FOLLOWER))
                .setListenersInNewConf(withRole(after, RaftPeerRole.LISTENER))
                .build();
        RaftClientReply reply = network.ask(
                leader,
                client -> new SetConfigurationRequest(
                        client, leader.getId(), division.getMemberId().getGroupId(), 0, change));
        if (!reply.isSuccess()) {
            throw reply.getException();
        }
    }

    private static List<RaftPeer> withRole(List<RaftPeer> peers, RaftPeerRole role) {
        return peers.stream().filter(peer -> peer.getStartupRole() == role).toList();
    }
}
