package io.xastore.internal.transaction;

import io.xastore.internal.binlog.GroupCommit;
import io.xastore.internal.binlog.Payload;

/** An event on its way through the log. It is encoded by its own thread, to keep that work off the group's leader. */
class LoggedEvent extends GroupCommit.Entry {
    private final CommittedState state;
    private final Event event;
    private final long earlierSequence;
    private final Event fullerForm;
    private Payload payload;

    LoggedEvent(CommittedState state, Event event, long earlierSequence, Event fullerForm) {
        this.state = state;
        this.event = event;
        this.earlierSequence = earlierSequence;
        this.fullerForm = fullerForm;
        this.payload = EventFormat.payloadOf(event);
    }

    @Override
    protected Payload payload(long firstSequenceOfSegment) {
        if (earlierSequence != 0 && earlierSequence < firstSequenceOfSegment) {
            payload = EventFormat.payloadOf(fullerForm);
        }
        return payload;
    }

    @Override
    protected void apply(long sequence, long timeMillis) {
        state.apply(sequence, timeMillis, event, payload.length());
    }

    int size() {
        return payload.length();
    }
}
