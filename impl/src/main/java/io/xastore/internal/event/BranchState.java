package io.xastore.internal.event;

import static io.xastore.internal.event.BranchState.Call.COMMIT;
import static io.xastore.internal.event.BranchState.Call.COMMIT_ONE_PHASE;
import static io.xastore.internal.event.BranchState.Call.END;
import static io.xastore.internal.event.BranchState.Call.FORGET;
import static io.xastore.internal.event.BranchState.Call.JOIN;
import static io.xastore.internal.event.BranchState.Call.PREPARE;
import static io.xastore.internal.event.BranchState.Call.RESUME;
import static io.xastore.internal.event.BranchState.Call.ROLLBACK;

import io.xastore.internal.error.ErrorCode;
import java.util.stream.Stream;

/** The states of an XA branch, each with the calls that it takes. Any other call is a protocol error. */
public enum BranchState {
    /** A connection is working in it. Only a thread that is not doing that work may roll it back. */
    ACTIVE(JOIN, RESUME, END, ROLLBACK),

    /** No connection is working in it, but one means to go on. */
    SUSPENDED(JOIN, RESUME, END, ROLLBACK),

    /** Its work is complete. */
    IDLE(JOIN, END, PREPARE, COMMIT_ONE_PHASE, ROLLBACK),

    /** It has been rolled back, and waits for its manager to hear so. All calls but the last two answer with why. */
    ROLLBACK_ONLY(JOIN, RESUME, PREPARE, COMMIT_ONE_PHASE, END, ROLLBACK),

    /** It has promised to commit if asked, and nothing but a decision ends it. */
    PREPARED(COMMIT, ROLLBACK),

    /** An operator has decided it. Its manager's decision is answered with the operator's. */
    HEURISTICALLY_COMMITTED(COMMIT, ROLLBACK, FORGET),

    HEURISTICALLY_ROLLED_BACK(COMMIT, ROLLBACK, FORGET),

    /** Its xid is unknown again. */
    FINISHED;

    public enum Call {
        JOIN,
        RESUME,
        END,
        PREPARE,
        COMMIT_ONE_PHASE,
        COMMIT,
        ROLLBACK,
        FORGET
    }

    private final int calls;

    BranchState(Call... calls) {
        this.calls =
                Stream.of(calls).mapToInt(Enum::ordinal).map(bit -> 1 << bit).sum();
    }

    @SuppressWarnings("EnumOrdinal") // The bits are never stored.
    public boolean takes(Call call) {
        return (calls & (1 << call.ordinal())) != 0;
    }

    /** Returns the state as messages and statements show it. */
    public String label() {
        return name().replace('_', ' ');
    }

    /** Throws if this is the outcome of an operator's decision. */
    public void checkNotDecided(BranchId xid) {
        if (this == HEURISTICALLY_COMMITTED || this == HEURISTICALLY_ROLLED_BACK) {
            ErrorCode code = this == HEURISTICALLY_COMMITTED
                    ? ErrorCode.HEURISTICALLY_COMMITTED
                    : ErrorCode.HEURISTICALLY_ROLLED_BACK;
            throw code.exception("Branch " + xid + " is in the " + label() + " state, by an operator's"
                    + " decision. Check that the other resources agree, then forget the branch.");
        }
    }
}
