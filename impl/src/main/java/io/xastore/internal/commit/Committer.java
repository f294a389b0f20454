package io.xastore.internal.commit;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import java.util.List;

/**
 * All that the core knows of being alone or in a cluster. The defaults are those of a store that is alone, for which {@link LogCommitter}
 * does the rest. Safe for use by many threads.
 */
public interface Committer {
    /** Returns the event's sequence once it is durable and applied here, or throws why it is not. Without an event it returns zero. */
    long commit(Proposal proposal);

    /** Returns the branches in doubt that were prepared through this store, and not through another member. */
    List<BranchId> preparedHere();

    /** Returns once everything that was acknowledged before the call can be seen here, wherever that was. */
    default void catchUp() {}

    /** Returns whether {@link #catchUp} lets this store stay behind, as in a stopped member that has been opened to be copied. */
    default boolean staysBehind() {
        return false;
    }

    /** Throws if this store takes no writes, as a replica does not. */
    default void checkWritable() {}

    /** Throws if a feature of format 2 cannot be logged, because not every member can apply it yet. */
    default void checkUpgraded(String feature) {}

    /** Returns the time by which deadlines are judged, given this machine's. Members agree on one. */
    default long agreedTime(long ownMillis) {
        return ownMillis;
    }

    /** Returns up to which deadline this store may remove expired rows, or zero if another member does that. Throws if nobody should. */
    default long expiryHorizon(long ownMillis) {
        return ownMillis;
    }

    /** Asks for the turn to deliver a subscription, and returns whether this store has it. */
    default boolean takeTurn(String subscription) {
        return true;
    }

    /** Gives that turn up, and returns whether there is anybody else to take it. */
    default boolean leaveTurn(String subscription) {
        return false;
    }

    /** Returns the error for a conflict with another member's work. */
    static StoreException conflictIn(String table) {
        return ErrorCode.CLUSTER_CONFLICT.exception("The transaction was rolled back, because another member's"
                + " transaction got to table " + Literals.text(table) + " first. Run it again.");
    }
}
