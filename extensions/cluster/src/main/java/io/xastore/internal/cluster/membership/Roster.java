package io.xastore.internal.cluster.membership;

import io.xastore.internal.cluster.peers.PeerStatus;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.statement.Membership;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToLongFunction;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.server.RaftServer;

/** Who is in the cluster, as this member's Ratis knows it. */
public record Roster(RaftServer.Division division) {
    private static final long SILENT_MILLIS = 2000;

    public List<PeerAddress> addresses() {
        return Network.membersOf(division.getRaftConf());
    }

    public List<PeerAddress> otherAddresses() {
        return addresses().stream()
                .filter(member -> !member.name().equals(division.getId().toString()))
                .toList();
    }

    List<RaftPeer> all() {
        return addresses().stream().map(Network::peerOf).toList();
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

    /** Returns how many entries of the log each member is behind. */
    ToLongFunction<String> lags() {
        Map<String, Long> reached = new HashMap<>();
        division.getCommitInfos()
                .forEach(commit -> reached.put(commit.getServer().getId().toStringUtf8(), commit.getCommitIndex()));
        long newest = Collections.max(reached.values());
        reached.put(
                division.getId().toString(), Math.min(newest, division.getInfo().getLastAppliedIndex()));
        return member -> newest - reached.getOrDefault(member, -1L);
    }

    public List<Membership.MemberState> states(PeerWatch watch, PeerStatus own) {
        String leader = leader().map(peer -> peer.getId().toString()).orElse("");
        ToLongFunction<String> lags = lags();
        return addresses().stream()
                .map(member -> {
                    boolean local = member.name().equals(own.name());
                    PeerWatch.View view = local
                            ? new PeerWatch.View(
                                    "UP", own.version(), own.point().toString(), "")
                            : watch.viewOf(member);
                    return new Membership.MemberState(
                            member.name(),
                            member.address(),
                            member.replica() ? "REPLICA" : member.name().equals(leader) ? "LEADER" : "FOLLOWER",
                            lags.applyAsLong(member.name()),
                            local,
                            view.state(),
                            view.version(),
                            view.history(),
                            view.problem());
                })
                .sorted(Comparator.comparing(Membership.MemberState::member))
                .toList();
    }
}
