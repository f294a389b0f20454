package io.xastore.internal.cluster.membership;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.server.RaftServer;

/** The requests that change a cluster's members or its leader. */
public record RosterChanges(RaftServer.Division division, Roster roster, Network network) {
    private static final long TRANSFER_MILLIS = 3000;
    private static final long HANDOVER_MILLIS = 1000;
    private static final int TRANSFER_ATTEMPTS = 5;

    /** Asks the leader to add this member. It does so once the member has caught up, which may be after this returns. */
    void apply(PeerAddress self, ClusterReport cluster) throws IOException {
        List<RaftPeer> before = cluster.members().stream().map(Network::peerOf).toList();
        change(
                cluster.leader(),
                before,
                Stream.concat(before.stream(), Stream.of(Network.peerOf(self))).toList());
    }

    /** Lets the running voter that is least behind lead, if this member does, and returns whether it did. Otherwise the others would wait for an election. */
    public boolean handOver(PeerWatch watch) throws IOException {
        if (!division.getInfo().isLeader()) {
            return false;
        }
        ToLongFunction<String> lags = roster.lags();
        Optional<PeerAddress> successor = roster.otherAddresses().stream()
                .filter(member -> !member.replica() && watch.answersNow(member))
                .min(Comparator.comparingLong(member -> lags.applyAsLong(member.name())));
        return successor.isPresent()
                && askSelf(transfer(
                                ClientId.randomId(),
                                division.getId(),
                                RaftPeerId.valueOf(successor.get().name()),
                                HANDOVER_MILLIS))
                        .isSuccess();
    }

    /** Drops a member. An IOException means that the outcome is unknown. */
    public void drop(String member, Runnable awaitLeader) throws IOException {
        List<RaftPeer> before = roster.all();
        List<RaftPeer> after = before.stream()
                .filter(peer -> !peer.getId().toString().equals(member))
                .toList();
        if (after.equals(before)) {
            throw ErrorCode.BAD_MEMBER.exception(
                    "There is no member " + Literals.text(member) + ". SHOW CLUSTER lists them.");
        } else if (withRole(after, RaftPeerRole.FOLLOWER).isEmpty()) {
            throw ErrorCode.BAD_MEMBER.exception("Member " + member + " is the last that votes. Add another first.");
        }
        List<RaftPeer> voters = runningMajorityOf(withRole(after, RaftPeerRole.FOLLOWER), member);
        change(leaderAmong(voters, awaitLeader), before, after);
    }

    /**
     * Returns the voters that run, the least behind first. A drop that they cannot commit would stop the cluster, and could not be
     * taken back.
     */
    private List<RaftPeer> runningMajorityOf(List<RaftPeer> voters, String dropped) {
        List<RaftPeer> silent = voters.stream()
                .filter(voter ->
                        !isSelf(voter) && ClusterReport.at(voter, network).isEmpty())
                .toList();
        if (2 * silent.size() >= voters.size()) {
            throw ErrorCode.BAD_MEMBER.exception("Dropping member " + dropped
                    + " would leave no running majority, because there is no answer from "
                    + silent.stream().map(peer -> peer.getId().toString()).collect(Collectors.joining(", "))
                    + ". Start or drop what is down first. Nothing was done.");
        }
        ToLongFunction<String> lags = roster.lags();
        return voters.stream()
                .filter(voter -> !silent.contains(voter))
                .sorted(Comparator.comparingLong(
                        voter -> lags.applyAsLong(voter.getId().toString())))
                .toList();
    }

    /**
     * Has one of the voters that stay take the lead, unless one has it. A leader that dropped itself and then restarted could have the
     * longest log, and no right to stand with it, so that nobody is ever elected.
     */
    private RaftPeer leaderAmong(List<RaftPeer> voters, Runnable awaitLeader) {
        String obstacle = "there is no leader";
        for (int attempt = 0; attempt <= TRANSFER_ATTEMPTS; attempt++) {
            awaitLeader.run();
            Optional<RaftPeer> leader = roster.leader();
            if (leader.isPresent() && voters.contains(leader.get())) {
                return leader.get();
            } else if (leader.isPresent() && attempt < TRANSFER_ATTEMPTS) {
                RaftPeerId successor = voters.get(attempt % voters.size()).getId();
                try {
                    ask(leader.get(), client -> transfer(client, leader.get().getId(), successor, TRANSFER_MILLIS));
                } catch (IOException e) {
                    obstacle = e.toString();
                }
            }
        }
        throw ErrorCode.NO_MAJORITY.exception(
                "None of the members that would stay has become the leader. Nothing was done. See SHOW CLUSTER, and try again. The cause: "
                        + obstacle);
    }

    private TransferLeadershipRequest transfer(ClientId client, RaftPeerId leader, RaftPeerId successor, long millis) {
        return new TransferLeadershipRequest(
                client, leader, division.getMemberId().getGroupId(), 0, successor, millis);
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
        ask(
                leader,
                client -> new SetConfigurationRequest(
                        client, leader.getId(), division.getMemberId().getGroupId(), 0, change));
    }

    private void ask(RaftPeer leader, Function<ClientId, RaftClientRequest> request) throws IOException {
        RaftClientReply reply =
                isSelf(leader) ? askSelf(request.apply(ClientId.randomId())) : network.ask(leader, request);
        if (!reply.isSuccess()) {
            throw reply.getException();
        }
    }

    /** Behind address translation a member may not reach its own address. */
    private RaftClientReply askSelf(RaftClientRequest request) throws IOException {
        RaftServer server = division.getRaftServer();
        return request instanceof SetConfigurationRequest change
                ? server.setConfiguration(change)
                : server.transferLeadership((TransferLeadershipRequest) request);
    }

    private boolean isSelf(RaftPeer peer) {
        return peer.getId().equals(division.getId());
    }

    private static List<RaftPeer> withRole(List<RaftPeer> peers, RaftPeerRole role) {
        return peers.stream().filter(peer -> peer.getStartupRole() == role).toList();
    }
}
