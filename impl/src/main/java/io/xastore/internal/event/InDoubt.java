package io.xastore.internal.event;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.bytes.MalformedException;
import java.util.List;

/**
 * A branch as the log knows it: prepared, or heuristically finished and not yet forgotten.
 *
 * @param sequence of its prepare event
 */
public record InDoubt(Event.Prepare prepare, long sequence, long timeMillis, BranchState state) {
    private static final List<BranchState> STORED_STATES =
            List.of(BranchState.PREPARED, BranchState.HEURISTICALLY_COMMITTED, BranchState.HEURISTICALLY_ROLLED_BACK);

    public BranchId xid() {
        return prepare.xid();
    }

    /** Returns what is remembered after a heuristic decision, which is neither writes nor locks. */
    public InDoubt decided(BranchState outcome) {
        return new InDoubt(
                new Event.Prepare(xid(), prepare.origin(), List.of(), List.of(), prepare.member()),
                sequence,
                timeMillis,
                outcome);
    }

    /** Returns the branch as one of a member's, unless it is another's already. */
    public InDoubt ownedBy(String member) {
        return prepare.member().isEmpty() ? new InDoubt(prepare.through(member), sequence, timeMillis, state) : this;
    }

    public void encode(Encoder out) {
        EventFormat.encode(prepare, out);
        out.number(sequence).number(timeMillis).number(STORED_STATES.indexOf(state));
    }

    public static InDoubt decode(Decoder in) {
        if (!(EventFormat.decode(in) instanceof Event.Prepare prepare)) {
            throw new MalformedException("a branch has no prepare event");
        }
        return new InDoubt(prepare, in.number(), in.number(), STORED_STATES.get(in.number(STORED_STATES.size() - 1)));
    }
}
