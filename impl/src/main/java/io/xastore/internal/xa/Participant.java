package io.xastore.internal.xa;

import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.transaction.Transactions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One connection's place in transactions: it decides in which transaction, if any, the connection's next call runs.
 *
 * <p>The hazard that shapes it is a manager's reaper, which ends and rolls back a branch from its own thread while the
 * application works on. The application's next write must then fail, and never commit by itself. So a connection keeps
 * hold of a branch that was taken from it, or that was rolled back under it, until its own thread has dealt with that.
 *
 * <p>Safe for use by many threads. Its mutex is never held while waiting for a lock or for the log.
 */
public final class Participant implements Worker {
    private final Mutex mutex = new Mutex();
    private final Supplier<Transactions> transactions;
    private final Supplier<Branches> branches;
    private final Binding binding = new Binding(this);
    private final Settings initialSettings;
    private volatile Settings settings;
    private volatile long workerThread;
    private volatile boolean closed;

    // Guarded by the mutex.
    private final List<Association> associations = new ArrayList<>();
    private @Nullable Association current;
    private @Nullable Transaction local;
    private @Nullable Transaction single;

    /** The suppliers give those of the running engine, or throw if there is none. */
    public Participant(Supplier<Transactions> transactions, Supplier<Branches> branches, Settings settings) {
        this.transactions = transactions;
        this.branches = branches;
        this.initialSettings = settings;
        this.settings = settings;
    }

    public Settings settings() {
        return settings;
    }

    /** Changes the settings until the connection is reset. */
    public void setSettings(Settings changed) {
        settings = changed;
    }

    public Binding binding() {
        return binding;
    }

    /** Returns the transaction in which to work, or null if there is none and each call commits by itself. */
    public @Nullable Transaction transaction() {
        try (var ignored = mutex.hold()) {
            checkOpen();
            Association association = association();
            if (association == null) {
                binding.checkFree();
            }
            Transaction transaction = association == null ? local : association.branch.transaction();
            if (transaction != null) {
                transaction.checkOpen();
            }
            if (association != null && association.status != Association.Status.LIVE) {

                throw ErrorCode.XA_WRONG_STATE.exception(
                        "Another thread has ended this connection's work in " + transaction + ", which is in the "
                                + association.branch.state().label() + " state. Begin a new transaction.");
            }
            // Only now: a reaper whose call has failed must not pass for the worker.
            workerThread = Thread.currentThread().getId();
            return transaction;
        }
    }

    /** Returns the association that decides this connection's work, after letting go of one that no longer does. */
    private @Nullable Association association() {
        if (current != null
                && (current.branch.transaction().hasCommitted() || current.branch.wasFinishedBy(workerThread))) {
            current = null;
        }
        return current;
    }

    /** Runs work in a transaction of its own, and commits that. */
    public <T extends @Nullable Object> T alone(Function<Transaction, T> work) {
        return Transactions.retrying(
                settings, () -> transactions.get().once(settings, own -> work.apply(noteSingle(own))));
    }

    private Transaction noteSingle(Transaction transaction) {
        try (var ignored = mutex.hold()) {
            checkOpen();
            single = transaction;
            return transaction;
        }
    }

    public boolean isInBranch() {
        try (var ignored = mutex.hold()) {
            return association() != null;
        }
    }

    /** Returns whether the connection is in a transaction that can still take work. */
    public boolean isWorking() {
        try (var ignored = mutex.hold()) {
            return isWorkingInBranch() || (local != null && local.isOpen());
        }
    }

    private boolean isWorkingInBranch() {
        return current != null
                && current.status == Association.Status.LIVE
                && current.branch.transaction().isOpen();
    }

    public boolean isInLocalTransaction() {
        try (var ignored = mutex.hold()) {
            return local != null;
        }
    }

    /** Notes that the application, and no reaper, is calling on this thread. */
    public void adoptThread() {
        try (var ignored = mutex.hold()) {
            association();
            workerThread = Thread.currentThread().getId();
        }
    }

    @Override
    public boolean isWorkerThread() {
        return workerThread == Thread.currentThread().getId();
    }

    public void begin() {
        try (var ignored = mutex.hold()) {
            checkOpen();
            checkNotWorkingInBranch();
            if (local != null && local.isOpen()) {
                throw ErrorCode.IN_TRANSACTION.exception(
                        "A transaction is already open. Commit or roll it back first.");
            }
            local = transactions.get().begin(null, settings);
            workerThread = Thread.currentThread().getId();
            current = null;
        }
    }

    public void commit() {
        Transaction committing;
        try (var ignored = mutex.hold()) {
            checkOpen();
            checkNotWorkingInBranch();
            // Without a local transaction this fails if a branch was lost under the connection, and gives null
            // otherwise.
            committing = local != null ? local : transaction();
            local = null;
        }
        if (committing != null) {
            committing.commit();
        }
    }

    public void rollback() {
        try (var ignored = mutex.hold()) {
            checkNotWorkingInBranch();
            if (local != null) {
                local.rollback();
            }
            local = null;
            current = null;
        }
    }

    /** Rolls back a local transaction for a server, whose reaper must not leave the worker committing by itself. */
    public void rollbackFromAnyThread() {
        try (var ignored = mutex.hold()) {
            if (local != null && !isWorkerThread()) {
                local.rollback();
            } else {
                rollback();
            }
        }
    }

    /** Throws if a branch, driven in either dialect, keeps the connection from other transactions. */
    public void checkNotWorkingInBranch() {
        try (var ignored = mutex.hold()) {
            binding.checkFree();
            if (current != null && isWorkingInBranch()) {
                throw ErrorCode.XA_WRONG_STATE.exception("This connection is working in " + current.branch.transaction()
                        + ", which is in the ACTIVE state. End that work first.");
            }
        }
    }

    public Branch start(BranchId xid, long timeoutSeconds) {
        return associate(() -> branches.get().start(xid, timeoutSeconds, this));
    }

    public Branch join(BranchId xid) {
        return associate(() -> branches.get().get(xid).join(this));
    }

    public Branch resume(BranchId xid) {
        return associate(() -> branches.get().get(xid).resume(this));
    }

    private Branch associate(Supplier<Association> associating) {
        try (var ignored = mutex.hold()) {
            checkOpen();
            if (local != null && local.isOpen()) {
                throw ErrorCode.XA_OUTSIDE.exception(
                        "XAER_OUTSIDE: This connection has a local transaction open. Commit or roll it back first.");
            }
            checkNotWorkingInBranch();
            current = associating.get();
            local = null;
            workerThread = Thread.currentThread().getId();
            associations.removeIf(old -> old == current || !old.branch.isUnprepared());
            associations.add(current);
            return current.branch;
        }
    }

    public void suspend(BranchId xid) {
        dissociate(xid, branch -> branch.suspend(this));
    }

    public void end(BranchId xid, boolean success) {
        dissociate(xid, branch -> branch.end(this, success));
    }

    private void dissociate(BranchId xid, Consumer<Branch> dissociating) {
        Association leaving;
        try (var ignored = mutex.hold()) {
            leaving = current != null && current.branch.xid().equals(xid) ? current : null;
        }
        if (leaving != null && !leaving.branch.isOfRunningEngine()) {
            leaving.status = Association.Status.ENDED;
            // Throws unless the store has reopened.
            var unused = branches.get();
            throw ErrorCode.ROLLED_BACK.exception("The branch was rolled back when the store stopped. Run it again.");
        }
        boolean intact = leaving != null && leaving.branch.transaction().isOpen();
        dissociating.accept(branches.get().get(xid));
        try (var ignored = mutex.hold()) {
            if (intact && current == leaving && isWorkerThread()) {
                current = null;
            }
        }
    }

    /** Rolls a branch back for a manager. Payara ends the work of joined connections only afterwards. */
    public void rollback(BranchId xid) {
        try (var ignored = mutex.hold()) {
            // This connection has asked, whatever the answer will be.
            if (current != null
                    && current.branch.xid().equals(xid)
                    && !current.branch.transaction().isOpen()
                    && isWorkerThread()) {
                current = null;
            }
        }
        Branch branch = branches.get().get(xid);
        branch.endJoinedWork(this);
        branch.rollback(Event.Origin.MANAGER);
    }

    /** Makes the connection as good as new. Work that it has left unfinished is rolled back; ended work stays. */
    public void reset() {
        binding.release(settings);
        settings = initialSettings;
        try (var ignored = mutex.hold()) {
            // What statements began has no manager to finish it, so none of it stays.
            associations.removeIf(association -> {
                boolean left = closed || association.branch.isBound();
                if (left) {
                    association.branch.abandon(association);
                }
                return left;
            });
            if (current != null && current.status == Association.Status.LIVE) {
                current.branch.abandon(current);
            }
            for (Transaction transaction : Arrays.asList(local, single)) {
                if (transaction != null) {
                    transaction.rollback();
                }
            }
            current = null;
            local = null;
            single = null;
        }
    }

    /** Rolls back the connection's unprepared work, without waiting for a thread that is doing it. */
    public void close() {
        closed = true;
        reset();
    }

    @Override
    public boolean isClosed() {
        return closed;
    }

    public void checkOpen() {
        if (closed) {
            throw ErrorCode.CONNECTION_CLOSED.exception("This connection is closed. Get a new one.");
        }
    }

    /** Throws if the connection works in a branch that would leave it at prepare, and its temporary tables behind. */
    public void checkMayUseTemporaryTables() {
        if (isInBranch() && (binding.branch() == null || settings.detachesOnPrepare())) {
            throw ErrorCode.TEMPORARY_TABLE_IN_XA.exception(
                    "A temporary table cannot be used in an XA branch that detaches"
                            + " at prepare, as every JTA transaction's does. Use it outside, or use an ordinary table.");
        }
    }
}
