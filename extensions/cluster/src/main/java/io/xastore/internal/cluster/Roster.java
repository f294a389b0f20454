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
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.server.RaftServer;

/** Who is in the cluster, as this member's Ratis knows it, and the requests that change that. */
final class Roster {

    private final RaftServer.Division division;
    private final Network network;

    Roster(RaftServer.Division division, Network network) {
        this.division = division;
        this.network = network;
    }

    private List<RaftPeer> peers(RaftPeerRole role) {
        return List.copyOf(division.getRaftConf().getAllPeers(role));
    }

    private List<RaftPeer> all() {
        return Stream.concat(peers(RaftPeerRole.FOLLOWER).stream(), peers(RaftPeerRole.LISTENER).stream())
                .toList();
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

    List<Cluster.MemberState> states() {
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
                        peers(RaftPeerRole.LISTENER).contains(peer)
                                ? "REPLICA"
                                : peer.getId().equals(division.getInfo().getLeaderId()) ? "LEADER" : "FOLLOWER",
                        newest - reached.getOrDefault(peer.getId().toString(), -1L),
                        peer.getId().equals(division.getId())))
                .sorted(Comparator.comparing(Cluster.MemberState::member))
                .toList();
    }

    /** Asks the leader to add this member. It does so once the member has caught up, which may be after this returns. */
    void apply(PeerAddress self, RaftPeer leader) throws IOException {
        List<RaftPeer> added = List.of(Network.peerOf(self));
        change(
                leader,
                SetConfigurationRequest.Arguments.newBuilder()
                        .setMode(SetConfigurationRequest.Mode.ADD)
                        .setServersInNewConf(self.replica() ? List.of() : added)
                        .setListenersInNewConf(self.replica() ? added : List.of()));
    }

    void drop(String member) throws IOException {
        Predicate<RaftPeer> stays = peer -> !peer.getId().toString().equals(member);
        List<RaftPeer> voters = peers(RaftPeerRole.FOLLOWER);
        List<RaftPeer> replicas = peers(RaftPeerRole.LISTENER);
        if (all().stream().allMatch(stays)) {
            throw ErrorCode.BAD_MEMBER.exception(
                    "There is no member " + Literals.text(member) + ". SHOW CLUSTER lists them.");
        } else if (voters.stream().noneMatch(stays)) {
            throw ErrorCode.BAD_MEMBER.exception("Member " + member + " is the last that votes. Add another first.");
        }
        RaftPeer leader = voters.stream()
                .filter(peer -> peer.getId().equals(division.getInfo().getLeaderId()))
                .findFirst()
                .orElseThrow(() -> new IOException("There is no leader"));
        change(
                leader,
                SetConfigurationRequest.Arguments.newBuilder()
                        .setMode(SetConfigurationRequest.Mode.COMPARE_AND_SET)
                        .setServersInCurrentConf(voters)
                        .setListenersInCurrentConf(replicas)
                        .setServersInNewConf(voters.stream().filter(stays).toList())
                        .setListenersInNewConf(replicas.stream().filter(stays).toList()));
    }

    private void change(RaftPeer leader, SetConfigurationRequest.Arguments.Builder change) throws IOException {
        RaftClientReply reply = network.ask(
                leader,
                client -> new SetConfigurationRequest(
                        client, leader.getId(), division.getMemberId().getGroupId(), 0, change.build()));
        if (!reply.isSuccess()) {
            throw reply.getException();
        }
    }
}
