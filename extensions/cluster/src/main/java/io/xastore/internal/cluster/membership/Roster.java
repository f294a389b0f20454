package io.xastore.internal.cluster.membership;

import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.statement.Membership;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.server.RaftServer;

/** Who is in the cluster, as this member's Ratis knows it. */
public record Roster(RaftServer.Division division) {
    private static final long SILENT_MILLIS = 2000;

    List<RaftPeer> all() {
        return Network.membersOf(division.getRaftConf()).stream()
                .map(Network::peerOf)
                .toList();
    }

    List<RaftPeer> others() {
        return all().stream()
                .filter(peer -> !peer.getId().equals(division.getId()))
                .toList();
    }

    /** Returns whether a committed entry of the log counts this member in, and that so many entries are committed. */
    boolean includesSelf(long leastEntries) {
        long committed = division.getRaftLog().getLastCommittedIndex();
        long index = division.getRaftConf().getLogEntryIndex();
        return index >= 0 && index <= committed && committed + 1 >= leastEntries && others().size() < all().size();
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

    /** Returns whether this member leads, and is bringing a new member up to date. */
    public boolean isAdding() {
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

    public List<Membership.MemberState> states() {
        Optional<RaftPeer> leader = leader();
        Map<String, Long> reached = new HashMap<>();
        division.getCommitInfos()
                .forEach(commit -> reached.put(commit.getServer().getId().toStringUtf8(), commit.getCommitIndex()));
        long newest = Collections.max(reached.values());
        reached.put(
                division.getId().toString(), Math.min(newest, division.getInfo().getLastAppliedIndex()));
        return all().stream()
                .map(peer -> new Membership.MemberState(
                        peer.getId().toString(),
                        peer.getAddress(),
                        peer.getStartupRole() == RaftPeerRole.LISTENER
                                ? "REPLICA"
                                : leader.equals(Optional.of(peer)) ? "LEADER" : "FOLLOWER",
                        newest - reached.getOrDefault(peer.getId().toString(), -1L),
                        peer.getId().equals(division.getId())))
                .sorted(Comparator.comparing(Membership.MemberState::member))
                .toList();
    }
}
