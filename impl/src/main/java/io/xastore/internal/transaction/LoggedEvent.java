package io.xastore.internal.transaction;

import io.xastore.internal.binlog.GroupCommit;
import java.nio.ByteBuffer;

/** An event on its way through the log. It is encoded by its own thread, to keep that work off the group's leader. */
class LoggedEvent extends GroupCommit.Entry {
    private final CommittedState state;
    private final Event event;
    private final long earlierSequence;
    private final Event fullerForm;
    private ByteBuffer payload;

    LoggedEvent(CommittedState state, Event event, long earlierSequence, Event fullerForm) {
        this.state = state;
        this.event = event;
        this.earlierSequence = earlierSequence;
        this.fullerForm = fullerForm;
        this.payload = EventFormat.encode(event);
    }

    @Override
    protected ByteBuffer payload(long firstSequenceOfSegment) {
        if (earlierSequence != 0 && earlierSequence < firstSequenceOfSegment) {
            payload = EventFormat.encode(fullerForm);
        }
        return payload;
    }

    @Override
    protected void apply(long sequence, long timeMillis) {
        state.apply(sequence, timeMillis, event, payload.limit());
    }

    int size() {
        return payload.limit();
    }
}
