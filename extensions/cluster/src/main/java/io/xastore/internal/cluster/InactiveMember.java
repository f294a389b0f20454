package io.xastore.internal.cluster;

import io.xastore.StoreException;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.store.Cluster;
import java.util.List;

/** A store that takes no part in a cluster's log, and so refuses all work. The subclasses say why. */
abstract class InactiveMember implements Cluster {
    abstract StoreException reason();

    @Override
    public boolean isAdmitted() {
        return true;
    }

    @Override
    public void checkWritable() {
        throw reason();
    }

    @Override
    public void catchUp() {
        throw reason();
    }

    @Override
    public long submit(Proposal proposal) {
        throw reason();
    }

    @Override
    public List<BranchId> preparedHere() {
        throw reason();
    }

    @Override
    public boolean takeTurn(String subscription) {
        return false;
    }

    @Override
    public boolean leaveTurn(String subscription) {
        return true;
    }

    @Override
    public void drop(String member) {
        throw reason();
    }

    /** A member whose server is not running, as a backup sees it. */
    static final class Stopped extends InactiveMember {
        @Override
        StoreException reason() {
            return ErrorCode.BAD_MEMBER.exception(
                    "This member is stopped. Start it with its clusterMember and clusterPeers.");
        }

        @Override
        public void catchUp() {}

        @Override
        public boolean staysBehind() {
            return true;
        }

        @Override
        public void close() {}
    }
}
