package io.xastore.internal.cluster.ratis;

import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.SetConfigurationRequest;

/** The one change of members that a peer may ask for: a compare-and-set that adds or drops exactly one. */
record MemberChange(PeerAddress member, boolean adds) {
    /** Ratis compares only the names, and would take new addresses, roles and priorities for all. */
    static MemberChange of(SetConfigurationRequest request, List<PeerAddress> members) throws IOException {
        SetConfigurationRequest.Arguments change = request.getArguments();
        if (change.getMode() != SetConfigurationRequest.Mode.COMPARE_AND_SET) {
            throw refusal();
        }
        List<PeerAddress> before = addressesOf(change.getServersInCurrentConf(), change.getListenersInCurrentConf());
        List<PeerAddress> after =
                addressesOf(change.getServersInNewConf(), change.getPeersInNewConf(RaftPeerRole.LISTENER));
        List<PeerAddress> changed = Stream.concat(before.stream(), after.stream())
                .filter(member -> before.contains(member) != after.contains(member))
                .toList();
        if (changed.size() != 1
                || after.stream().map(PeerAddress::name).distinct().count() != after.size()
                || after.stream().allMatch(PeerAddress::replica)) {
            throw refusal();
        } else if (!Set.copyOf(before).equals(Set.copyOf(members))) {
            throw new IOException("The members have changed meanwhile. Try again.");
        }
        return new MemberChange(changed.get(0), after.size() > before.size());
    }

    private static List<PeerAddress> addressesOf(List<RaftPeer> voters, List<RaftPeer> replicas) throws IOException {
        List<PeerAddress> addresses = new ArrayList<>();
        for (RaftPeerRole role : List.of(RaftPeerRole.FOLLOWER, RaftPeerRole.LISTENER)) {
            for (RaftPeer peer : role == RaftPeerRole.FOLLOWER ? voters : replicas) {
                PeerAddress address = Network.addressOf(peer, role);
                if (!Network.peerOf(address).getRaftPeerProto().equals(peer.getRaftPeerProto())) {
                    throw refusal();
                }
                addresses.add(address);
            }
        }
        return addresses;
    }

    private static IOException refusal() {
        return new IOException("A peer may only add or drop one member, and leave the others as they are.");
    }
}
