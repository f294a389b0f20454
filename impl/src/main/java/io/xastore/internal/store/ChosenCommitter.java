package io.xastore.internal.store;

import io.xastore.internal.commit.Committer;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.event.BranchId;
import java.util.List;

/** Passes calls on to the store's own log, or to its cluster. The core must exist before a cluster can, since that applies events to it. */
final class ChosenCommitter implements Committer {
    volatile Committer chosen;

    ChosenCommitter(Committer chosen) {
        this.chosen = chosen;
    }

    @Override
    public long commit(Proposal proposal) {
        return chosen.commit(proposal);
    }

    @Override
    public List<BranchId> preparedHere() {
        return chosen.preparedHere();
    }

    @Override
    public void catchUp() {
        chosen.catchUp();
    }

    @Override
    public boolean staysBehind() {
        return chosen.staysBehind();
    }

    @Override
    public void checkWritable() {
        chosen.checkWritable();
    }

    @Override
    public boolean takeTurn(String subscription) {
        return chosen.takeTurn(subscription);
    }

    @Override
    public boolean leaveTurn(String subscription) {
        return chosen.leaveTurn(subscription);
    }

    @Override
    public void checkUpgraded(String feature) {
        chosen.checkUpgraded(feature);
    }

    @Override
    public long agreedTime(long ownMillis) {
        return chosen.agreedTime(ownMillis);
    }

    @Override
    public long expiryHorizon(long ownMillis) {
        return chosen.expiryHorizon(ownMillis);
    }
}
