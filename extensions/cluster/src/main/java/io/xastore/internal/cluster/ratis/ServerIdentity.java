package io.xastore.internal.cluster.ratis;

import io.xastore.internal.settings.PeerAddress;
import org.apache.ratis.protocol.RaftGroup;

/**
 * What a member's server is started as.
 *
 * @param entriesToVote how much of the log it must have before it votes
 */
public record ServerIdentity(RaftGroup group, PeerAddress self, long entriesToVote) {}
