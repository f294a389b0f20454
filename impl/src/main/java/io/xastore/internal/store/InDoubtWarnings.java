package io.xastore.internal.store;

import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.recovery.CommittedState;
import java.util.HashSet;
import java.util.Set;

/** Warns once of each branch that stays prepared, since no server recovers a resource adapter unless it is told to. */
final class InDoubtWarnings {

    private final String storeName;
    private Set<Long> warned = Set.of();

    InDoubtWarnings(String storeName) {
        this.storeName = storeName;
    }

    void check(CommittedState state, long limitSeconds) {
        Set<Long> overdue = new HashSet<>();
        for (InDoubt branch : state.inDoubt()) {
            long seconds = state.secondsPrepared(branch.xid());
            if (branch.state() == BranchState.PREPARED && seconds >= limitSeconds) {
                overdue.add(branch.sequence());
                if (!warned.contains(branch.sequence())) {
                    Log.warn(warning(branch, seconds), null);
                }
            }
        }
        warned = overdue;
    }

    private String warning(InDoubt branch, long seconds) {
        return "Branch " + branch.xid() + " in " + storeName + " has been in doubt for " + seconds
                + " s, and keeps its locks until it is decided. Its transaction manager is probably not recovering"
                + " this store. On WildFly, give a connection definition for it a <recovery> element with a"
                + " <recover-credential>. On Payara, create an explicit connector pool for it and set"
                + " server.transaction-service.automatic-recovery=true. Elsewhere, register a session's XAResource"
                + " with the manager's recovery. As a last resort, decide it with XA COMMIT or XA ROLLBACK in the xastore shell.";
    }
}
