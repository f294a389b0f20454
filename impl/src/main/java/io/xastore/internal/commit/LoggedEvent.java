package io.xastore.internal.commit;

import io.xastore.internal.binlog.GroupCommit;
import io.xastore.internal.binlog.Payload;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.recovery.CommittedState;
import org.jspecify.annotations.Nullable;

/** An event on its way through the log. It is encoded by its own thread, to keep that work off the group's leader. */
public class LoggedEvent extends GroupCommit.Entry {
    private final CommittedState state;
    private final Event event;
    private final @Nullable InDoubt decided;
    private final Payload withoutRepeats;
    private Payload payload;

    /** Takes a decision to commit with its branch, whose writes it repeats if the prepare is in an earlier file. */
    public LoggedEvent(CommittedState state, Event event, @Nullable InDoubt decided) {
        this(state, event, decided, EventFormat.payloadOf(event));
    }

    /** As above, for an event that has been encoded. */
    public LoggedEvent(CommittedState state, Event event, @Nullable InDoubt decided, Payload encoded) {
        this.state = state;
        this.event = event;
        this.decided = decided;
        this.withoutRepeats = encoded;
        this.payload = encoded;
    }

    @Override
    protected Payload payload(long firstSequenceInReach) {
        if (decided != null
                && decided.sequence() < firstSequenceInReach
                && event instanceof Event.CommitPrepared commit) {
            payload = EventFormat.payloadOf(new Event.CommitPrepared(
                    commit.xid(), commit.heuristic(), decided.prepare().writes()));
        }
        return payload;
    }

    @Override
    protected void apply(long sequence, long timeMillis) {
        state.apply(
                sequence,
                timeMillis,
                event,
                payload.length(),
                HistoryChecksum.after(state.history(), withoutRepeats, timeMillis));
    }

    int size() {
        return payload.length();
    }
}
