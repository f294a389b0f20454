package io.xastore.internal.store;

import io.xastore.internal.commit.Committer;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.statement.Membership;
import java.io.Closeable;

/**
 * An engine's place in a cluster, which the extension provides. Such an engine logs nothing by itself: it proposes, and the extension
 * logs what the cluster has accepted, from whichever member. Safe for use by many threads.
 */
public interface Cluster extends Committer, Membership, Closeable {

    /** Returns whether this member has been admitted. Until then its store may still be replaced. */
    boolean isAdmitted();

    /** Lets another member lead, if this one does and is about to close. It never throws. */
    default void handOver() {}

    /** Asks the other members only if there is something to log or to check. */
    @Override
    default long commit(Proposal proposal) {
        return proposal.event() == null && proposal.reads().get().isEmpty() ? 0 : submit(proposal);
    }

    /** Returns the event's sequence once it is durable on a majority and applied here, or throws why it is not. */
    long submit(Proposal proposal);
}
