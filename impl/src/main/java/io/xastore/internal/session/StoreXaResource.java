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
import io.xastore.internal.settings.Setting;
import io.xastore.internal.transaction.Branch;
import io.xastore.internal.transaction.BranchId;
import io.xastore.internal.transaction.Branches;
import io.xastore.internal.transaction.Event;
import io.xastore.internal.transaction.Participant;
import java.util.function.Supplier;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** The transaction managers' dialect of the branch state machine. Any thread may call it. */
public final class StoreXaResource implements XAResource {
    private final Object store;
    private final Participant participant;
    private final Runnable onStart;
    private volatile int timeoutSeconds;

    /**
     * @param store what two resources of one resource manager have in common
     * @param onStart called on the starting thread, once the connection is working in a branch
     */
    public StoreXaResource(Object store, Participant participant, Runnable onStart) {
        this.store = store;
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
        run(() -> {
            if (onePhase) {
                branch(xid).commitOnePhase();
            } else {
                branch(xid).commit(Event.Origin.MANAGER);
            }
        });
    }

    @Override
    public void rollback(Xid xid) throws XAException {
        run(() -> participant.rollback(BranchId.of(xid)));
    }

    @Override
    public void forget(Xid xid) throws XAException {
        run(() -> {
            participant.engine().catchUp();
            branch(xid).forget();
        });
    }

    @Override
    public Xid[] recover(int flags) throws XAException {
        return answer(() -> {
            if ((flags & ~(TMSTARTRSCAN | TMENDRSCAN)) != 0) {
                throw badFlags(flags, "recover takes TMSTARTRSCAN, TMENDRSCAN, both or neither");
            }
            Branches branches = participant.engine().branches();
            return (flags & TMSTARTRSCAN) == 0
                    ? new Xid[0]
                    : branches.recover(participant.settings().isOn(Setting.CLUSTER_RECOVER_ALL))
                            .toArray(Xid[]::new);
        });
    }

    @Override
    public boolean isSameRM(XAResource other) {
        return other instanceof StoreXaResource resource && resource.store == store;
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
        return participant.engine().branches().get(id);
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
        try {
            return call.get();
        } catch (RuntimeException | OutOfMemoryError e) {
            throw XaErrors.of(e);
        }
    }
}
