package io.xastore.internal.xa;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.error.Health;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.transaction.Transactions;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The XA branches of an engine, by xid. Safe for use by many threads. */
public final class Branches {
    /** How long a branch that was rolled back remembers why, if its manager never asks. */
    private static final long MEMORY_NANOS = TimeUnit.HOURS.toNanos(1);

    private final Transactions transactions;
    private final StoreClock clock;
    private final Branch.Shared shared;
    private final Map<Key, Branch> byName = new ConcurrentHashMap<>();
    private final Map<Branch, Long> rolledBackSince = new ConcurrentHashMap<>();

    public Branches(
            Transactions transactions, Committer committer, CommittedState state, Health health, StoreClock clock) {
        this.transactions = transactions;
        this.clock = clock;
        this.shared = new Branch.Shared(
                committer, state, health, branch -> byName.remove(branch.xid().name(), branch));
        state.inDoubt().forEach(this::restore);
    }

    /** Returns once the branches that were prepared or decided elsewhere before the call can be seen here. */
    public void catchUp() {
        shared.committer().catchUp();
    }

    Association start(BranchId xid, long timeoutSeconds, Worker worker) {
        if (named(xid) != null) {
            catchUp();
            checkUnused(named(xid));
        }
        Transaction transaction = transactions.begin(xid, timeoutSeconds, clock.nanos());
        Branch branch = new Branch(shared, xid, transaction);
        Association association = branch.join(worker);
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

    private void restore(InDoubt found) {
        Transaction transaction = transactions.begin(found.xid(), 0, clock.nanosAt(found.timeMillis()));
        transaction.restore(found.prepare());
        add(found, transaction);
    }

    private void add(InDoubt found, Transaction transaction) {
        Branch branch = new Branch(shared, found.xid(), transaction);
        branch.restore(found);
        byName.putIfAbsent(found.xid().name(), branch);
    }

    /** The log may have events that no call here has made, as from other members. That is noticed when somebody looks. */
    private @Nullable Branch named(BranchId xid) {
        Branch branch = byName.get(xid.name());
        if (branch != null) {
            branch.follow();
        }
        InDoubt found = byName.containsKey(xid.name()) ? null : shared.state().inDoubt(xid);
        if (found != null) {
            add(found, transactions.standIn(found));
            return named(xid);
        }
        return byName.get(xid.name());
    }

    /** Returns the branch whose xid is equal in all three parts, if there is one. */
    public @Nullable Branch find(BranchId xid) {
        Branch branch = named(xid);
        // Checked afterwards: a stopped engine drops branches that the next one may find in the log.
        shared.health().checkRunning();
        return branch != null && branch.xid().equals(xid) ? branch : null;
    }

    public Branch get(BranchId xid) {
        Branch branch = find(xid);
        return branch != null ? branch : getAfterCatchingUp(xid);
    }

    private Branch getAfterCatchingUp(BranchId xid) {
        catchUp();
        Branch branch = find(xid);
        if (branch == null) {
            throw xid.unknown();
        }
        return branch;
    }

    /** Returns a branch that any connection's statement may finish: one in doubt that no connection keeps. */
    public Branch getDetached(BranchId xid) {
        Branch branch = getAfterCatchingUp(xid);
        if (branch.isUnprepared() || (branch.state() == BranchState.PREPARED && !branch.isKeptBy(null))) {
            throw ErrorCode.XA_UNKNOWN_XID.exception(
                    "XAER_NOTA: Branch " + xid + " is in the " + branch.state().label()
                            + " state, and belongs to another connection. Finish it there, or close that connection.");
        }
        return branch;
    }

    public List<Branch> list() {
        byName.values().forEach(Branch::follow);
        shared.state().inDoubt().forEach(found -> named(found.xid()));
        return List.copyOf(byName.values());
    }

    /** Returns the branches in doubt: all of them, or in a cluster those that were prepared through this member. */
    public List<BranchId> recover(boolean ofAllMembers) {
        catchUp();

        List<BranchId> found = ofAllMembers
                ? shared.state().inDoubt().stream().map(InDoubt::xid).toList()
                : shared.committer().preparedHere();
        shared.health().checkRunning();
        return found;
    }

    /** Forgets the branches that were rolled back long ago. */
    public void sweep() {
        long now = clock.nanos();
        rolledBackSince.keySet().removeIf(branch -> branch.state() == BranchState.FINISHED);
        for (Branch branch : list()) {
            if (branch.state() == BranchState.ROLLBACK_ONLY
                    && now - rolledBackSince.computeIfAbsent(branch, unused -> now) >= MEMORY_NANOS) {
                branch.discardIfRolledBack();
            }
        }
    }
}
