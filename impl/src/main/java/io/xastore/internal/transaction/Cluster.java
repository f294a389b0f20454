package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.lock.Lock;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An engine's place in a cluster. Such an engine logs nothing by itself: it proposes, and its {@link Mirror} logs what
 * the cluster has accepted, from whichever member. Safe for use by many threads.
 */
public interface Cluster extends Closeable {
    /** The file that marks a store's directory as a member's. */
    String MEMBER_FILE = "cluster/member";

    /** What the extension offers through the service loader. Each store has its own, and closes it after its last engine. */
    interface Provider extends Closeable {
        /** Opens an engine that has {@linkplain Engine#join joined} its cluster, without waiting for other members. */
        Engine open(Path directory, Environment environment, Engine.Supervisor supervisor) throws IOException;
    }

    /**
     * What a member asks the cluster to accept.
     *
     * @param event null to have the reads checked, and nothing logged
     * @param reads the locks that it relies on, besides the event's own
     * @param basis the last event that was applied while it still held all those locks
     * @param origin the transaction that holds them on this member
     */
    record Proposal(
            @Nullable Event event,
            List<Lock> reads,
            long basis,
            @Nullable Transaction origin) {}

    /**
     * What an operator sees of a member.
     *
     * @param lag how many entries of the cluster's log it is behind
     * @param local whether it is the member that answers
     */
    record MemberState(String member, String address, String role, long lag, boolean local) {}

    /** Returns whether this member has been admitted. Until then its store may still be replaced. */
    boolean isAdmitted();

    /** Throws if this member is a replica. */
    void checkWritable();

    /** Returns once this member has applied all that any member had acknowledged before the call. */
    void catchUp();

    /** Returns the event's sequence once it is durable on a majority and applied here, or throws why it is not. */
    long submit(Proposal proposal);

    /** Returns the branches in doubt that were prepared through this member. */
    List<BranchId> preparedHere();

    /** Applies to deliver a subscription, and returns whether it is this member's turn. */
    boolean delivers(String subscription);

    /** Leaves a subscription to the other members. */
    void stopDelivering(String subscription);

    List<MemberState> members();

    void drop(String member);

    /** Returns the error for a conflict with another member's work. */
    static StoreException conflictIn(String table) {
        return ErrorCode.CLUSTER_CONFLICT.exception("The transaction was rolled back, because another member's"
                + " transaction got to table " + Literals.text(table) + " first. Run it again.");
    }
}
