package io.xastore.internal.statement;

import io.xastore.Result;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.Event;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.statement.Statement.XaVerb;
import io.xastore.internal.xa.Binding;
import io.xastore.internal.xa.Branch;
import io.xastore.internal.xa.Branches;
import io.xastore.internal.xa.Participant;
import java.util.HexFormat;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * MariaDB's dialect of the branch state machine.
 *
 * <p>It differs from XAResource's in one idea: a branch is bound to the connection that started it. That connection can
 * do nothing else until the branch is finished or detached, and other connections do not know the branch. Where several
 * errors apply, the order of the checks here is MariaDB's.
 */
final class XaStatements {
    private final Caller caller;
    private final Participant participant;
    private final Binding binding;
    private final Supplier<Branches> branches;

    XaStatements(Caller caller, Supplier<Branches> branches) {
        this.branches = branches;
        this.caller = caller;
        this.participant = caller.participant();
        this.binding = participant.binding();
    }

    Result run(Statement.Xa statement) {
        if (!(statement instanceof Statement.OnBranch call)) {
            return recover((Statement.Recover) statement);
        }
        ControlStatements.checkUnmanaged(caller);
        participant.adoptThread();
        if (binding.branch() == null) {
            participant.checkNotWorkingInBranch();
        }
        BranchId xid = call.xid();
        switch (call.verb()) {
            case START -> start(xid);
            case JOIN, RESUME -> rejoin(xid, call.verb());
            case END, SUSPEND, MIGRATE -> end(xid, call.verb());
            case PREPARE -> prepare(xid);
            case COMMIT, COMMIT_ONE_PHASE, ROLLBACK, FORGET -> finish(xid, call.verb());
        }
        return Rows.NONE;
    }

    private void start(BranchId xid) {
        // People reuse xids, and must hear at once if another member has prepared this one.
        branches.get().catchUp();
        binding.rebind(
                () -> participant.start(xid, participant.settings().get(Setting.TRANSACTION_TIMEOUT_SECONDS)), null);
    }

    private void rejoin(BranchId xid, XaVerb verb) {
        Branch branch = branches.get().find(xid);
        boolean own = branch != null && branch == binding.branch() && !participant.isWorking();
        if (branch == null
                || !branch.isBound()
                || !branch.isUnprepared()
                || !(own || verb == XaVerb.JOIN || branch.isResumableBy(participant))) {
            throw ErrorCode.XA_INVALID.exception(
                    "XAER_INVAL: There is no unprepared branch " + xid + " that this connection can "
                            + (verb == XaVerb.JOIN
                                    ? "join. A transaction manager's cannot be joined."
                                    : "resume. Another's must be suspended FOR MIGRATE."));
        }
        boolean resumes = verb == XaVerb.RESUME && branch.isResumableBy(participant);
        binding.rebind(resumes ? () -> participant.resume(xid) : () -> participant.join(xid), own ? branch : null);
    }

    private void end(BranchId xid, XaVerb verb) {
        Branch branch = binding.branch();
        if (branch == null
                || !(branch.isLiveIn(participant) || (verb == XaVerb.END && branch.isResumableBy(participant)))) {
            throw Binding.wrongState(branch);
        }
        checkIsBound(branch, xid);
        if (verb == XaVerb.END) {
            participant.end(xid, true);
        } else {
            participant.suspend(xid);
        }
        if (verb == XaVerb.MIGRATE) {
            branch.letMigrate(participant);
            binding.unbind();
        }
    }

    private void prepare(BranchId xid) {
        Branch branch = claim(xid);
        if (branch == null || branch.state() == BranchState.ACTIVE || !branch.isUnprepared()) {
            throw Binding.wrongState(branch);
        }
        checkIsBound(branch, xid);

        binding.prepare(branch, participant.settings());
    }

    private void finish(BranchId xid, XaVerb verb) {
        Branch suspended = suspendedIn(BranchState.ROLLBACK_ONLY, xid);
        if (verb == XaVerb.ROLLBACK && suspended != null) {
            // It cannot be taken up first, as any other suspended branch is.
            suspended.rollback(Event.Origin.STATEMENT);
            return;
        }
        Branch bound =
                verb == XaVerb.COMMIT_ONE_PHASE || verb == XaVerb.ROLLBACK ? claim(xid) : boundUnlessMakingWayFor(xid);
        if (participant.isInLocalTransaction() || (bound != null && !bound.xid().equals(xid))) {
            throw ErrorCode.XA_OUTSIDE.exception(
                    "XAER_OUTSIDE: This connection is in another transaction. Finish that first, or use another connection.");
        }
        if (verb == XaVerb.COMMIT_ONE_PHASE && (bound == null || !bound.isUnprepared())) {
            throw ErrorCode.XA_INVALID.exception(
                    "XAER_INVAL: ONE PHASE is for this connection's own unprepared branch. Commit a prepared one without it.");
        }
        Branch branch = bound != null ? bound : branches.get().getDetached(xid);
        if (branch.state() == BranchState.ACTIVE) {
            throw Binding.wrongState(branch);
        }
        // As in MySQL, a branch that has been rolled back answers with why, and ends.
        switch (verb == XaVerb.COMMIT && branch.state() == BranchState.ROLLBACK_ONLY ? XaVerb.COMMIT_ONE_PHASE : verb) {
            case COMMIT -> branch.commit(Event.Origin.STATEMENT);
            case COMMIT_ONE_PHASE -> branch.commitOnePhase();
            case ROLLBACK -> branch.rollback(Event.Origin.STATEMENT);
            default -> branch.forget();
        }
    }

    /** Returns the connection's branch, after taking up and ending the named one if that is suspended. */
    private @Nullable Branch claim(BranchId xid) {
        if (suspendedIn(BranchState.SUSPENDED, xid) != null) {
            rejoin(xid, XaVerb.RESUME);
            participant.end(xid, true);
        }
        return boundUnlessMakingWayFor(xid);
    }

    /** Returns the named branch, if it is in a state and has suspended work that this connection may take up. */
    private @Nullable Branch suspendedIn(BranchState state, BranchId xid) {
        Branch branch = branches.get().find(xid);
        return branch != null && branch.isBound() && branch.state() == state && branch.isResumableBy(participant)
                ? branch
                : null;
    }

    private @Nullable Branch boundUnlessMakingWayFor(BranchId xid) {
        Branch bound = binding.branch();
        return bound != null
                        && bound.state() == BranchState.SUSPENDED
                        && !bound.xid().equals(xid)
                ? null
                : bound;
    }

    private static void checkIsBound(Branch branch, BranchId xid) {
        if (!branch.xid().equals(xid)) {
            throw ErrorCode.XA_UNKNOWN_XID.exception(
                    "XAER_NOTA: Unknown xid " + xid + ". This connection's branch is " + branch.xid() + ".");
        }
    }

    private Result recover(Statement.Recover format) {
        Rows.Builder result =
                new Rows.Builder(participant.settings(), "formatID", "gtrid_length", "bqual_length", "data");
        for (BranchId xid : branches.get().recover(true)) {
            byte[] globalId = xid.getGlobalTransactionId();
            byte[] qualifier = xid.getBranchQualifier();
            byte[] both = new Encoder(128).raw(globalId).raw(qualifier).toBytes();
            Object data =
                    switch (format) {
                        case RAW -> both;
                        case SQL -> xid.toString();
                        case HEXADECIMAL ->
                            "0x" + HexFormat.of().withUpperCase().formatHex(both);
                    };
            result.add(
                    Integer.toUnsignedLong(xid.getFormatId()), (long) globalId.length, (long) qualifier.length, data);
        }
        return result.build();
    }
}
