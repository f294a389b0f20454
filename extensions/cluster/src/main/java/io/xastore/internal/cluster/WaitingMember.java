package io.xastore.internal.cluster;

import io.xastore.internal.cluster.membership.Admission;
import io.xastore.internal.cluster.ratis.Workers;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.error.Health;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.store.Cluster;
import java.util.List;

/** A store that has not found its cluster yet. It refuses all work, and has its engine replaced once it sees one. */
final class WaitingMember implements Cluster {
    private static final long LOOK_MILLIS = 200;

    private final Admission admission;
    private final Workers workers;

    WaitingMember(Health health, Admission admission, Workers workers) {
        this.admission = admission;
        this.workers = workers;
        workers.start(() -> {
            try {
                do {
                    Thread.sleep(LOOK_MILLIS);
                } while (health.isRunning() && !admission.seesWayIn());
                health.retire("This member is joining its cluster. Try again in a moment.");
            } catch (InterruptedException e) {
                // The store is closing.
            } catch (RuntimeException | Error e) {
                health.fail(e);
            }
        });
    }

    @Override
    public boolean isAdmitted() {
        return false;
    }

    @Override
    public void checkWritable() {
        throw admission.waiting();
    }

    @Override
    public void catchUp() {
        throw admission.waiting();
    }

    @Override
    public long submit(Proposal proposal) {
        throw admission.waiting();
    }

    @Override
    public List<BranchId> preparedHere() {
        throw admission.waiting();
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
    public List<MemberState> members() {
        return List.of(new MemberState(admission.self().name(), admission.self().address(), "JOINING", 0, true));
    }

    @Override
    public void drop(String member) {
        throw admission.waiting();
    }

    @Override
    public void close() {
        workers.close();
    }
}
