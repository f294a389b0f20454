package io.xastore.internal.cluster;

import io.xastore.internal.cluster.membership.ClusterReport;
import io.xastore.internal.cluster.membership.FormatAgreement;
import io.xastore.internal.cluster.peers.PeerStatus;
import io.xastore.internal.cluster.peers.StatusExchange;
import io.xastore.internal.cluster.protocol.Batch;
import io.xastore.internal.cluster.ratis.KnownMembers;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.PeerPolicy;
import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Supplier;

/** Answers the guards' questions from what the member knows of its peers. */
record GuardPolicy(
        StatusExchange exchange,
        FormatAgreement agreement,
        Supplier<List<PeerAddress>> members,
        Network network,
        UUID clusterId)
        implements PeerPolicy {
    private static final long ANSWER_MILLIS = 1000;

    @Override
    public byte[] answer(byte[] question) {
        return exchange.answer(question);
    }

    @Override
    public String askerOf(byte[] question) {
        return PeerStatus.nameIn(question);
    }

    @Override
    public String senderOf(ByteBuffer batch) {
        return Batch.memberIn(batch);
    }

    @Override
    public Optional<KnownMembers.Listing> membersAt(PeerAddress peer) {
        return ClusterReport.at(Network.peerOf(peer), network)
                .filter(report -> report.info().getRaftGroupId().getUuid().equals(clusterId)
                        && !report.members().isEmpty())
                .map(report -> new KnownMembers.Listing(report.members(), report.entriesToMembers()));
    }

    @Override
    public void checkHistory(String peer, boolean afresh) throws IOException {
        if (afresh) {
            members.get().stream()
                    .filter(member -> member.name().equals(peer))
                    .findFirst()
                    .ifPresent(member -> exchange.ask(member, ANSWER_MILLIS)
                            .handle((answer, failure) -> true)
                            .join());
        }
        if (exchange.differs(peer)) {
            throw new IOException("Member " + peer + " has another history than this one");
        }
    }

    @Override
    public void checkJoiner(PeerAddress joiner) throws IOException {
        agreement.checkJoiner(joiner);
    }
}
