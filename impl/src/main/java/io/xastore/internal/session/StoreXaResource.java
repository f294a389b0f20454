package io.xastore.internal.session;

import static javax.transaction.xa.XAResource.TMENDRSCAN;
import static javax.transaction.xa.XAResource.TMFAIL;
import static javax.transaction.xa.XAResource.TMJOIN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMRESUME;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.TMSUSPEND;
import static javax.transaction.xa.XAResource.XA_OK;
import static javax.transaction.xa.XAResource.XA_RDONLY;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.jvm.Headroom;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.xa.Branch;
import io.xastore.internal.xa.Branches;
import io.xastore.internal.xa.Participant;
import java.util.List;
import java.util.function.Supplier;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** The transaction managers' dialect of the branch state machine. Any thread may call it. */
public final class StoreXaResource implements XAResource {
    /** What a store does for a manager that is recovering. */
    public interface Recovering {

        /** Returns the branches in doubt, however long it takes to get them. */
        List<BranchId> scan(Supplier<List<BranchId>> asking);

        /** Throws if a branch that a scan has listed must not be rolled back on the manager's word. */
        default void checkMayRollBack(BranchId xid) {}

        /**
         * Learns that the store could not carry out a manager's decision to commit.
         *
         * @param recovering whether the manager had the branch from a scan
         */
        default void missedCommit(BranchId xid, boolean recovering) {}
    }

    private final Supplier<Branches> branches;
    private final Participant participant;
    private final Runnable onStart;
    private final Recovering recovering;
    private volatile int timeoutSeconds;
    private volatile boolean hasScanned;

    /**
     * @param branches the same for all resources of one store
     * @param onStart called on the starting thread, once the connection is working in a branch
     */
    StoreXaResource(Supplier<Branches> branches, Participant participant, Runnable onStart, Recovering recovering) {
        this.recovering = recovering;
        this.branches = branches;
        this.participant = participant;
        this.onStart = onStart;
    }

    @Override
    public void start(Xid xid, int flags) throws XAException {
        run(() -> {
            BranchId id = BranchId.of(xid);
            switch (flags) {
                case TMNOFLAGS -> participant.start(id, getTransactionTimeout());
                case TMJOIN -> participant.join(id);
                case TMRESUME -> participant.resume(id);
                default -> throw badFlags(flags, "start takes TMNOFLAGS, TMJOIN or TMRESUME");
            }
            onStart.run();
        });
    }

    @Override
    public void end(Xid xid, int flags) throws XAException {
        run(() -> {
            BranchId id = BranchId.of(xid);
            switch (flags) {
                case TMSUCCESS, TMFAIL -> participant.end(id, flags == TMSUCCESS);
                case TMSUSPEND -> participant.suspend(id);
                default -> throw badFlags(flags, "end takes TMSUCCESS, TMFAIL or TMSUSPEND");
            }
        });
    }

    @Override
    public int prepare(Xid xid) throws XAException {
        return answer(() -> branch(xid).prepare(Event.Origin.MANAGER) ? XA_OK : XA_RDONLY);
    }

    @Override
    public void commit(Xid xid, boolean onePhase) throws XAException {
        if (onePhase) {
            run(() -> branch(xid).commitOnePhase());
            return;
        }
        try {
            run(() -> branch(xid).commit(Event.Origin.MANAGER));
        } catch (XAException e) {
            if (e.errorCode == XAException.XAER_RMFAIL) {
                recovering.missedCommit(BranchId.of(xid), hasScanned);
            }
            throw e;
        }
    }

    @Override
    public void rollback(Xid xid) throws XAException {
        run(() -> {
            BranchId id = BranchId.of(xid);
            if (hasScanned) {
                recovering.checkMayRollBack(id);
            }
            participant.rollback(id);
        });
    }

    @Override
    public void forget(Xid xid) throws XAException {
        run(() -> {
            branches.get().catchUp();
            branch(xid).forget();
        });
    }

    @Override
    public Xid[] recover(int flags) throws XAException {
        return answer(() -> {
            if ((flags & ~(TMSTARTRSCAN | TMENDRSCAN)) != 0) {
                throw badFlags(flags, "recover takes TMSTARTRSCAN, TMENDRSCAN, both or neither");
            }
            if ((flags & TMSTARTRSCAN) == 0) {
                // Throws if the store has stopped.
                var unused = branches.get();
                return new Xid[0];
            }
            hasScanned = true;
            boolean ofAllMembers = participant.settings().isOn(Setting.CLUSTER_RECOVER_ALL);
            return recovering.scan(() -> branches.get().recover(ofAllMembers)).toArray(Xid[]::new);
        });
    }

    @Override
    public boolean isSameRM(XAResource other) {
        return other instanceof StoreXaResource resource && resource.branches == branches;
    }

    @Override
    public int getTransactionTimeout() {
        int seconds = timeoutSeconds;
        return seconds > 0 ? seconds : (int) participant.settings().get(Setting.TRANSACTION_TIMEOUT_SECONDS);
    }

    @Override
    public boolean setTransactionTimeout(int seconds) throws XAException {
        if (seconds < 0) {
            throw XaErrors.of(ErrorCode.XA_INVALID.exception(
                    "XAER_INVAL: A timeout cannot be negative. Give seconds, or 0 for the default."));
        }
        timeoutSeconds = seconds;
        return true;
    }

    private Branch branch(Xid xid) {
        BranchId id = BranchId.of(xid);
        return branches.get().get(id);
    }

    private static StoreException badFlags(int flags, String choices) {
        return ErrorCode.XA_INVALID.exception(
                "XAER_INVAL: The flags 0x" + Integer.toHexString(flags) + " are wrong: " + choices + ".");
    }

    private static void run(Runnable call) throws XAException {
        answer(() -> {
            call.run();
            return true;
        });
    }

    private static <T> T answer(Supplier<T> call) throws XAException {
        Headroom.check();
        try {
            return call.get();
        } catch (RuntimeException | OutOfMemoryError e) {
            throw XaErrors.of(e);
        }
    }
}
