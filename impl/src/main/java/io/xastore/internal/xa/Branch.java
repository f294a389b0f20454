package io.xastore.internal.xa;

import io.xastore.StoreException;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.error.Health;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.BranchState.Call;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.storage.TableWrites;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.xa.Association.Status;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * An XA branch: a transaction, the connections that work in it, and its way through {@link BranchState}.
 *
 * <p>It belongs to the store, so any thread may call it. Each call holds the mutex until its event is durable, and
 * of two racing decisions the second finds the branch finished.
 */
public final class Branch {
    /** What all branches of an engine work with. */
    record Shared(Committer committer, CommittedState state, Health health, Consumer<Branch> onFinish) {}

    private final Mutex mutex = new Mutex();
    private final Shared shared;
    private final BranchId xid;
    private final Transaction transaction;

    // Written under the mutex.
    private final List<Association> associations = new CopyOnWriteArrayList<>();
    private Event.Origin origin = Event.Origin.MANAGER;
    private volatile long prepareSequence;

    /** Null until the branch is prepared or finished. Before that, its state follows from its parts. */
    private volatile @Nullable BranchState settled;

    /** Whether statements drive it, in which case no manager will ever ask about it. */
    private volatile boolean bound;

    /** The connection that a prepared branch has not been detached from. */
    private volatile @Nullable Worker attachedTo;

    private volatile long finishedByThread = -1;

    /** Guarded by the mutex. Why nobody knows whether it was logged, if it ended so. */
    private @Nullable StoreException doubt;

    Branch(Shared shared, BranchId xid, Transaction transaction) {
        this.shared = shared;
        this.xid = xid;
        this.transaction = transaction;
    }

    void restore(InDoubt found) {
        try (var ignored = mutex.hold()) {
            origin = found.prepare().origin();
            prepareSequence = found.sequence();
            settled = found.state();
            if (settled != BranchState.PREPARED) {
                transaction.finish(settled == BranchState.HEURISTICALLY_COMMITTED);
            }
        }
    }

    /** Takes in what another member of the cluster has decided. */
    void follow() {
        if (prepareSequence != 0 && logged() != settled) {
            try (var ignored = mutex.hold()) {
                BranchState logged = logged();
                if (settled != null && settled != BranchState.FINISHED && logged != settled) {
                    conclude(logged == BranchState.HEURISTICALLY_COMMITTED, logged != BranchState.FINISHED);
                }
            }
        }
    }

    private BranchState logged() {
        InDoubt found = shared.state.inDoubt(xid);
        return found == null || found.sequence() != prepareSequence ? BranchState.FINISHED : found.state();
    }

    public BranchId xid() {
        return xid;
    }

    boolean isOfRunningEngine() {
        return shared.health.isRunning();
    }

    public Transaction transaction() {
        return transaction;
    }

    public BranchState state() {
        BranchState known = settled;
        if (known != null) {
            return known;
        } else if (transaction.abortReason() != null) {
            return BranchState.ROLLBACK_ONLY;
        }
        return has(Status.LIVE) ? BranchState.ACTIVE : has(Status.SUSPENDED) ? BranchState.SUSPENDED : BranchState.IDLE;
    }

    public boolean isUnprepared() {
        return settled == null;
    }

    public Transaction.Summary summary() {
        return transaction.summary();
    }

    public boolean isLiveIn(Worker worker) {
        Association own = of(worker);
        return own != null && own.status == Status.LIVE;
    }

    /** Returns whether there is suspended work that is the connection's own, or was suspended for any to take up. */
    public boolean isResumableBy(Worker worker) {
        return find(other -> other.status == Status.SUSPENDED && (other.worker == worker || other.migrates)) != null;
    }

    public void letMigrate(Worker worker) {
        Objects.requireNonNull(of(worker)).migrates = true;
    }

    void markBound() {
        bound = true;
    }

    void prepareAndKeepWith(@Nullable Worker worker) {
        try (var ignored = mutex.hold()) {
            expect(Call.PREPARE);
            attachedTo = worker;
            prepare(Event.Origin.STATEMENT);
        }
    }

    void detach() {
        attachedTo = null;
    }

    boolean isKeptBy(@Nullable Worker worker) {
        return attachedTo == worker && settled == BranchState.PREPARED;
    }

    private boolean has(Status status) {
        return find(association -> association.status == status) != null;
    }

    private @Nullable Association find(Predicate<Association> wanted) {
        for (Association association : associations) {
            if (wanted.test(association)) {
                return association;
            }
        }
        return null;
    }

    private @Nullable Association of(Worker worker) {
        return find(association -> association.worker == worker);
    }

    Association join(Worker worker) {
        try (var ignored = mutex.hold()) {
            expect(Call.JOIN);
            StoreException reason = transaction.abortReason();
            if (reason != null) {
                throw asAnswer(reason);
            }
            Association association = of(worker);
            if (association == null) {
                association = new Association(this, worker);
                associations.add(association);
            }
            association.status = Status.LIVE;
            association.migrates = false;
            return association;
        }
    }

    /** Goes on with suspended work, which may be another connection's. */
    Association resume(Worker worker) {
        try (var ignored = mutex.hold()) {
            expect(Call.RESUME);
            Association suspended = suspended(worker);
            if (suspended != null) {
                suspended.status = Status.ENDED;
                suspended.migrates = false;
            } else if (state() != BranchState.ROLLBACK_ONLY) {
                throw wrongState("resumed");
            }
            return join(worker);
        }
    }

    /** A manager may take up any connection's suspended work, and a statement only what was left for it. */
    private @Nullable Association suspended(Worker preferred) {
        Association own = of(preferred);
        return own != null && own.status == Status.SUSPENDED
                ? own
                : find(other -> other.status == Status.SUSPENDED && (other.migrates || !bound));
    }

    void suspend(Worker worker) {
        try (var ignored = mutex.hold()) {
            expect(Call.END);
            Association own = of(worker);
            if (own == null || own.status != Status.LIVE) {
                throw wrongState("suspended by a connection that is not working in it");
            }
            own.status = Status.SUSPENDED;
        }
    }

    /** Ends a connection's work, or suspended work. Repeating a successful end is harmless. */
    void end(Worker worker, boolean success) {
        try (var ignored = mutex.hold()) {
            BranchState state = expect(Call.END);
            Association own = of(worker);
            Association ending = own != null ? own : suspended(worker);
            if (state == BranchState.IDLE ? !success : state == BranchState.ACTIVE && ending == null) {
                throw wrongState("ended by a connection that is not working in it");
            }
            if (!success) {
                transaction.rollback();
            }
            if (ending != null) {
                ending.status = Status.ENDED;
            }
        }
    }

    /**
     * Makes the branch's promise durable, and returns true. A manager's branch without writes is finished instead.
     *
     * <p>If writing fails the engine stops, and the next one finds out from the log whether the branch is prepared.
     */
    public boolean prepare(Event.Origin origin) {
        try (var ignored = mutex.hold()) {
            expect(Call.PREPARE);
            try {
                List<TableWrites> writes = transaction.seal();
                if (writes.isEmpty() && origin == Event.Origin.MANAGER) {
                    transaction.log(null);
                    transaction.finish(true);
                    return false;
                }
                Event.Prepare event = new Event.Prepare(xid, origin, writes, transaction.otherLocks());
                prepareSequence = transaction.log(event);
                this.origin = origin;
                settled = BranchState.PREPARED;
                return true;
            } catch (StoreException e) {
                throw asAnswer(e);
            } finally {
                if (settled == null) {
                    finish(false);
                }
            }
        }
    }

    public void commitOnePhase() {
        try (var ignored = mutex.hold()) {
            expect(Call.COMMIT_ONE_PHASE);
            try {
                transaction.commit();
            } catch (StoreException e) {
                throw asAnswer(e);
            } finally {
                // A transaction that has committed stays so.
                finish(false);
            }
        }
    }

    public void commit(Event.Origin origin) {
        try (var ignored = mutex.hold()) {
            expect(Call.COMMIT);
            state().checkNotDecided(xid);
            boolean heuristic = isHeuristic(origin);
            decide(new Event.CommitPrepared(xid, heuristic, List.of()), true, heuristic);
        }
    }

    public void rollback(Event.Origin origin) {
        try (var ignored = mutex.hold()) {
            BranchState state = expect(Call.ROLLBACK);
            state().checkNotDecided(xid);
            if (state == BranchState.ACTIVE && find(Branch::isWorkOfThisThread) != null) {
                throw wrongState("rolled back before its work is ended");
            }
            if (state == BranchState.PREPARED) {
                boolean heuristic = isHeuristic(origin);
                decide(new Event.RollbackPrepared(xid, heuristic), false, heuristic);
            } else {

                transaction.rollback();
                finish(false);
            }
        }
    }

    public void forget() {
        try (var ignored = mutex.hold()) {
            expect(Call.FORGET);
            decide(new Event.Forget(xid), false, false);
        }
    }

    /** Ends this thread's work through joined connections, if the given connection has ended its own. */
    void endJoinedWork(Worker ended) {
        try (var ignored = mutex.hold()) {
            Association own = of(ended);
            if (own != null && own.status == Status.ENDED) {
                associations.stream()
                        .filter(Branch::isWorkOfThisThread)
                        .forEach(joined -> joined.status = Status.ENDED);
            }
        }
    }

    private static boolean isWorkOfThisThread(Association association) {
        return association.status == Status.LIVE && association.worker.isWorkerThread();
    }

    /** Returns whether a thread has itself brought the branch to its end, and so knows how it ended. */
    boolean wasFinishedBy(long threadId) {
        return finishedByThread == threadId;
    }

    /** Rolls back unprepared work that a connection leaves unfinished, or that no open connection has a part in. */
    void abandon(Association association) {
        boolean unfinished = association.status != Status.ENDED;
        boolean orphaned = find(other -> other != association && (other.migrates || !other.worker.isClosed())) == null;
        if (!association.migrates && (unfinished || orphaned)) {
            transaction.abort(ErrorCode.ROLLED_BACK.exception(
                    "The transaction was rolled back, because its connection was closed. Run it again."));
            if (bound && orphaned && state() == BranchState.ROLLBACK_ONLY) {
                discardIfRolledBack();
            }
        }
    }

    public boolean isBound() {
        return bound;
    }

    /** Forgets a branch that was rolled back, and that its manager never asked about. */
    void discardIfRolledBack() {
        try (var ignored = mutex.hold()) {
            if (state() == BranchState.ROLLBACK_ONLY) {
                finish(false);
            }
        }
    }

    private boolean isHeuristic(Event.Origin decider) {
        return decider == Event.Origin.STATEMENT && origin == Event.Origin.MANAGER;
    }

    /** A branch that stayed prepared here after its decision was logged would log a second one. */
    private void decide(Event decision, boolean committed, boolean heuristic) {
        shared.committer.commit(new Proposal(decision, shared.state.sequence()));
        try {
            conclude(committed, heuristic);
        } catch (Error e) {
            shared.health.fail(e);
            throw e;
        }
    }

    private void conclude(boolean committed, boolean heuristic) {
        if (heuristic) {
            transaction.finish(committed);

            settled = committed ? BranchState.HEURISTICALLY_COMMITTED : BranchState.HEURISTICALLY_ROLLED_BACK;
        } else {
            finish(committed);
        }
    }

    private void finish(boolean committed) {
        finishedByThread = Thread.currentThread().getId();
        transaction.finish(committed);

        settled = BranchState.FINISHED;
        shared.onFinish.accept(this);
    }

    private BranchState expect(Call call) {
        BranchState state = state();
        if (state == BranchState.FINISHED) {
            // If that was a failed write, the next engine may well know the branch.
            shared.health.checkRunning();
            throw doubt != null ? ErrorCode.again(doubt) : xid.unknown();
        } else if (!state.takes(call)) {
            throw wrongState("given " + call.name().replace('_', ' '));
        }
        return state;
    }

    private StoreException wrongState(String attempt) {
        return ErrorCode.XA_WRONG_STATE.exception(
                "Branch " + xid + " is in the " + state().label() + " state, and cannot be " + attempt + ".");
    }

    /** Words a rollback as XA does: by timeout, by deadlock, or for any other reason. */
    private StoreException asAnswer(StoreException failure) {
        if (!failure.retryable()) {
            doubt = failure.outcomeUnknown() ? failure : null;
            return failure;
        }

        ErrorCode code = ErrorCode.TIMED_OUT.matches(failure)
                ? ErrorCode.TIMED_OUT
                : ErrorCode.DEADLOCK.matches(failure) ? ErrorCode.DEADLOCK_VICTIM : ErrorCode.ROLLED_BACK;
        return code.exception(String.valueOf(failure.getMessage()), failure);
    }
}
