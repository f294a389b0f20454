package io.xastore.internal.cluster.ratis;

import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;

/** What a member's server asks the layers above it about its peers. An IOException refuses the peer's request. */
public interface PeerPolicy {
    /** Answers a call of {@link PeerLines}, without waiting. */
    byte[] answer(byte[] question);

    /**
     * Throws if a peer is known to have another history.
     *
     * @param afresh whether to ask it first
     */
    void checkHistory(String peer, boolean afresh) throws IOException;

    /** Throws unless a newcomer can apply all that the cluster may log. */
    void checkJoiner(PeerAddress joiner) throws IOException;
}
