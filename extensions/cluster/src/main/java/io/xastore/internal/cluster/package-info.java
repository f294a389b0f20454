/**
 * Replication on Apache Ratis.
 *
 * <p>A proposal goes one way: its member's {@code Outbox} puts it in a {@code Batch}, the {@code Courier} takes that to
 * the leader, and Ratis gives it a place in the cluster's log. On every member the {@code StoreMachine} then passes it to
 * the {@code Certifier}, whose accepted events the engine logs and applies as its own.
 */
@NullMarked
package io.xastore.internal.cluster;

import org.jspecify.annotations.NullMarked;
