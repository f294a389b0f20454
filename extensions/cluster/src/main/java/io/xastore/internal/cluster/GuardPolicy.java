package io.xastore.internal.cluster;

import io.xastore.internal.cluster.membership.FormatAgreement;
import io.xastore.internal.cluster.protocol.StatusExchange;
import io.xastore.internal.cluster.ratis.PeerPolicy;
import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.util.List;
import java.util.function.Supplier;

/** Answers the guards' questions from what the member knows of its peers. */
record GuardPolicy(StatusExchange exchange, FormatAgreement agreement, Supplier<List<PeerAddress>> members)
        implements PeerPolicy {
    private static final long ANSWER_MILLIS = 1000;

    @Override
    public byte[] answer(byte[] question) {
        return exchange.answer(question);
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
