package io.xastore.internal.statement;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What an operator sees of a cluster, and can change. The defaults are those of a store that is alone. */
public interface Membership {
    Membership ALONE = new Membership() {};

    /**
     * One row of SHOW CLUSTER.
     *
     * @param lag how many entries of the cluster's log it is behind
     * @param local whether it is the member that answers
     * @param state UP, DOWN or DIVERGED
     * @param format the newest format version that its release can use, or zero if that is unknown
     * @param history its last event and the checksum of all up to that
     * @param problem why it is not UP, or empty
     */
    record MemberState(
            String member,
            String address,
            String role,
            long lag,
            boolean local,
            String state,
            long format,
            String history,
            String problem) {}

    default List<MemberState> members() {
        return List.of();
    }

    /** Returns the member whose server is to recover a branch, or nothing if that is not in doubt. */
    default String ownerOf(BranchId xid) {
        return "";
    }

    /** Returns why this member refuses all work until an operator steps in, if it does. */
    default @Nullable StoreException refusal() {
        return null;
    }

    default void drop(String member) {
        throw ErrorCode.BAD_MEMBER.exception("This is a single store. Run the statement on a member of the cluster.");
    }
}
