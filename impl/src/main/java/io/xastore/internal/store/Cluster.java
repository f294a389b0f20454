package io.xastore.internal.store;

import io.xastore.internal.commit.Committer;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.statement.Membership;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;

/**
 * An engine's place in a cluster, which the extension provides. Such an engine logs nothing by itself: it proposes, and the extension
 * logs what the cluster has accepted, from whichever member. Safe for use by many threads.
 */
public interface Cluster extends Committer, Membership, Closeable {
    /** What the extension offers through the service loader. Each store has its own, and closes it after its last engine. */
    interface Provider extends Closeable {
        /** Opens an engine that has {@linkplain Engine#join joined} its cluster, without waiting for other members. */
        Engine open(Path directory, Environment environment, Supervisor supervisor) throws IOException;
    }

    /** Returns whether this member has been admitted. Until then its store may still be replaced. */
    boolean isAdmitted();

    /** Asks the other members only if there is something to log or to check. */
    @Override
    default long commit(Proposal proposal) {
        return proposal.event() == null && proposal.reads().get().isEmpty() ? 0 : submit(proposal);
    }

    /** Returns the event's sequence once it is durable on a majority and applied here, or throws why it is not. */
    long submit(Proposal proposal);
}
