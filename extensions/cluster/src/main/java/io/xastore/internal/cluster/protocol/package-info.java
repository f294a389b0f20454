/**
 * Our protocol on top of Raft.
 *
 * <p>A proposal goes one way: its member's {@code PendingRequests} puts it in a {@code Batch}, the {@code BatchSender}
 * takes that to the leader, and Ratis gives it a place in the cluster's log. On every member the {@code StoreMachine}
 * then passes it to the {@code Certifier}, whose accepted events the {@code EventApplier} logs as the engine's own.
 */
@NullMarked
package io.xastore.internal.cluster.protocol;

import org.jspecify.annotations.NullMarked;
