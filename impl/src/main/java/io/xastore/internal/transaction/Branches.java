package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.error.ErrorCode;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The XA branches of an engine, by xid. Safe for use by many threads. */
public final class Branches {
    /** How long a branch that was rolled back remembers why, if its manager never asks. */
    private static final long MEMORY_NANOS = TimeUnit.HOURS.toNanos(1);

    private final Engine engine;
    private final Map<Key, Branch> byName = new ConcurrentHashMap<>();
    private final Map<Branch, Long> rolledBackSince = new ConcurrentHashMap<>();

    Branches(Engine engine) {
        this.engine = engine;
    }

    Association start(BranchId xid, long timeoutSeconds, Participant participant) {
        if (named(xid) != null) {
            engine.catchUp();
            checkUnused(named(xid));
        }
        Transaction transaction =
                engine.transactions().begin(xid, timeoutSeconds, engine.clock().nanos());
        Branch branch = new Branch(engine, xid, transaction);
        Association association = branch.join(participant);
        Branch rival = byName.putIfAbsent(xid.name(), branch);
        if (rival != null) {
            transaction.rollback();
        }
        checkUnused(rival);
        return association;
    }

    private static void checkUnused(@Nullable Branch existing) {
        if (existing != null) {
            throw ErrorCode.XA_DUPLICATE_XID.exception("XAER_DUPID: The xid is in use by branch " + existing.xid()
                    + ", which is in the " + existing.state().label() + " state. Finish that, or choose another xid.");
        }
    }

    void restore(InDoubt found) {
        Transaction transaction =
                engine.transactions().begin(found.xid(), 0, engine.clock().nanosAt(found.timeMillis()));
        transaction.restore(found.prepare());
        add(found, transaction);
    }

    private void add(InDoubt found, Transaction transaction) {
        Branch branch = new Branch(engine, found.xid(), transaction);
        branch.restore(found);
        byName.putIfAbsent(found.xid().name(), branch);
    }

    /** In a cluster other members prepare and finish branches too, which is noticed here when somebody looks. */
    private @Nullable Branch named(BranchId xid) {
        Branch branch = byName.get(xid.name());
        if (engine.cluster() == null) {
            return branch;
        } else if (branch != null) {
            branch.follow();
        }
        InDoubt found = engine.state().inDoubt(xid);
        if (found != null && !byName.containsKey(xid.name())) {
            add(found, engine.transactions().standIn(found));
        }
        return byName.get(xid.name());
    }

    /** Returns the branch whose xid is equal in all three parts, if there is one. */
    public @Nullable Branch find(BranchId xid) {
        Branch branch = named(xid);
        // Checked afterwards: a stopped engine drops branches that the next one may find in the log.
        engine.checkRunning();
        return branch != null && branch.xid().equals(xid) ? branch : null;
    }

    public Branch get(BranchId xid) {
        Branch branch = find(xid);
        if (branch == null && engine.cluster() != null) {
            engine.catchUp();
            branch = find(xid);
        }
        if (branch == null) {
            throw unknown(xid);
        }
        return branch;
    }

    /** Returns a branch that any connection's statement may finish: one in doubt that no connection keeps. */
    public Branch getDetached(BranchId xid) {
        engine.catchUp();
        Branch branch = find(xid);
        if (branch == null) {
            throw unknown(xid);
        } else if (branch.isUnprepared() || (branch.state() == BranchState.PREPARED && !branch.isKeptBy(null))) {
            throw ErrorCode.XA_UNKNOWN_XID.exception(
                    "XAER_NOTA: Branch " + xid + " is in the " + branch.state().label()
                            + " state, and belongs to another connection. Finish it there, or close that connection.");
        }
        return branch;
    }

    public List<Branch> list() {
        if (engine.cluster() != null) {
            byName.values().forEach(Branch::follow);
            engine.state().inDoubt().forEach(found -> named(found.xid()));
        }
        return List.copyOf(byName.values());
    }

    /** Returns the branches in doubt: all of them, or in a cluster those that were prepared through this member. */
    public List<BranchId> recover(boolean ofAllMembers) {
        engine.catchUp();
        Cluster cluster = engine.cluster();
        List<BranchId> found = cluster == null || ofAllMembers
                ? engine.state().inDoubt().stream().map(InDoubt::xid).toList()
                : cluster.preparedHere();
        engine.checkRunning();
        return found;
    }

    public static StoreException unknown(BranchId xid) {
        return ErrorCode.XA_UNKNOWN_XID.exception(
                "XAER_NOTA: Unknown xid " + xid + ". The branch has finished, or was never started in this store.");
    }

    void remove(Branch branch) {
        byName.remove(branch.xid().name(), branch);
    }

    /** Forgets the branches that were rolled back long ago. */
    public void sweep() {
        long now = engine.clock().nanos();
        rolledBackSince.keySet().removeIf(branch -> branch.state() == BranchState.FINISHED);
        for (Branch branch : list()) {
            if (branch.state() == BranchState.ROLLBACK_ONLY
                    && now - rolledBackSince.computeIfAbsent(branch, unused -> now) >= MEMORY_NANOS) {
                branch.discardIfRolledBack();
            }
        }
    }
}
