package io.xastore.internal.statement;

import io.xastore.internal.error.ErrorCode;
import java.util.List;

/** What an operator sees of a cluster, and can change. The defaults are those of a store that is alone. */
public interface Membership {
    Membership ALONE = new Membership() {};

    /**
     * One row of SHOW CLUSTER.
     *
     * @param lag how many entries of the cluster's log it is behind
     * @param local whether it is the member that answers
     */
    record MemberState(String member, String address, String role, long lag, boolean local) {}

    default List<MemberState> members() {
        return List.of();
    }

    default void drop(String member) {
        throw ErrorCode.BAD_MEMBER.exception("This is a single store. Run the statement on a member of the cluster.");
    }
}
