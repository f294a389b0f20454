package io.xastore.internal.transaction;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Brings the events that a cluster has accepted into one member's engine. For one thread.
 *
 * <p>Each event holds its locks here, as if its transaction had run here, but it waits for nobody: whoever is in its way
 * is evicted first. So a transaction that reaches its seal has read nothing that is out of date on this member, and the
 * cluster needs to check it only against the events that this member had yet to apply.
 */
public final class Mirror {
    /**
     * An event in its place.
     *
     * @param event a decision to commit has the branch's writes
     * @param prepareSequence of the branch that it decides, or zero
     * @param origin the transaction that proposed it, if that ran on this member and is still waiting
     */
    public record Accepted(
            long sequence,
            Event event,
            long prepareSequence,
            @Nullable Transaction origin) {
        public Accepted(long sequence, Event event, long prepareSequence) {
            this(sequence, event, prepareSequence, null);
        }

        public Accepted from(@Nullable Transaction transaction) {
            return new Accepted(sequence, event, prepareSequence, transaction);
        }
    }

    private final Engine engine;

    /** The holders of the prepared branches' locks. Used by the log's leader alone. */
    private final Map<BranchId, Transaction> prepared = new HashMap<>();

    /** Takes charge of the prepared branches of an engine that has just opened. */
    public Mirror(Engine engine) {
        this.engine = engine;
        for (Branch branch : engine.branches().list()) {
            if (branch.transaction().surrender()) {
                prepared.put(branch.xid(), branch.transaction());
            }
        }
    }

    /** Logs and applies consecutive events with one flush, leaving out those that the store has already. */
    public void apply(List<Accepted> events) {
        long next = engine.state().sequence() + 1;
        if (!events.isEmpty() && events.get(0).sequence > next) {
            throw new IllegalStateException(
                    "The cluster is at event " + events.get(0).sequence + ", the store at " + next);
        }
        engine.appendAll(events.stream()
                .filter(accepted -> accepted.sequence >= next)
                .map(this::entryOf)
                .toList());
    }

    private LoggedEvent entryOf(Accepted accepted) {
        Event event = accepted.event instanceof Event.CommitPrepared commit
                ? new Event.CommitPrepared(commit.xid(), commit.heuristic(), List.of())
                : accepted.event;
        return new LoggedEvent(engine.state(), event, accepted.prepareSequence, accepted.event) {
            @Override
            protected void apply(long sequence, long timeMillis) {
                Transaction holder = event instanceof Event.CommitPrepared || event instanceof Event.RollbackPrepared
                        ? Objects.requireNonNull(prepared.remove(event.xid()))
                        : holderOf(accepted);
                super.apply(sequence, timeMillis);
                if (event instanceof Event.Prepare prepare) {
                    prepared.put(prepare.xid(), holder);
                } else {
                    holder.conclude(!(event instanceof Event.RollbackPrepared));
                }
            }
        };
    }

    private Transaction holderOf(Accepted accepted) {
        if (accepted.origin != null && accepted.origin.surrender()) {
            return accepted.origin;
        }
        Transaction holder = engine.transactions()
                .begin(accepted.event.xid(), Integer.MAX_VALUE, engine.clock().nanos());
        holder.restore(accepted.event);
        return holder;
    }
}
