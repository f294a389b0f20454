package io.xastore.internal.cluster.ratis;

import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;

/** What a member's server asks the layers above it about its peers. An IOException refuses the peer's request. */
public interface PeerPolicy {
    /** Answers a call of {@link PeerLines}, without waiting. */
    byte[] answer(byte[] question);

    /** Returns the member that a call of {@link PeerLines} says it is from. */
    String askerOf(byte[] question);

    /** Returns the member that a batch says it is from. */
    String senderOf(ByteBuffer batch);

    /** Asks a peer who the members are. It gives nothing if the peer does not say, or is in another cluster. */
    Optional<KnownMembers.Listing> membersAt(PeerAddress peer);

    /**
     * Throws if a peer is known to have another history.
     *
     * @param afresh whether to ask it first
     */
    void checkHistory(String peer, boolean afresh) throws IOException;

    /** Throws unless a newcomer can apply all that the cluster may log. */
    void checkJoiner(PeerAddress joiner) throws IOException;
}
