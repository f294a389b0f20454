package io.xastore.internal.cluster.protocol;

import io.xastore.internal.binlog.Payload;
import io.xastore.internal.commit.LogCommitter;
import io.xastore.internal.commit.LoggedEvent;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.transaction.Transactions;
import io.xastore.internal.xa.Branch;
import io.xastore.internal.xa.Branches;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Brings the events that a cluster has accepted into one member's engine. For one thread.
 *
 * <p>Each event holds its locks here, as if its transaction had run here, but it waits for nobody: whoever is in its way
 * is evicted first. So a transaction that reaches its seal has read nothing that is out of date on this member, and the
 * cluster needs to check it only against the events that this member had yet to apply.
 */
public final class EventApplier {
    /**
     * An event in its place.
     *
     * @param event a decision to commit has the branch's writes
     * @param decided the branch that it decides, if any
     * @param origin the transaction that proposed it, if that ran on this member and is still waiting
     * @param timeMillis by the leader's clock, or zero in format 1, where each member uses its own
     * @param history the {@link HistoryChecksum} after it
     * @param payload its bytes, if they were needed for that
     */
    public record Accepted(
            long sequence,
            Event event,
            @Nullable InDoubt decided,
            @Nullable Transaction origin,
            long timeMillis,
            long history,
            @Nullable Payload payload) {
        public Accepted(long sequence, Event event, @Nullable InDoubt decided) {
            this(sequence, event, decided, null, 0, HistoryChecksum.NONE, null);
        }

        public Accepted from(@Nullable Transaction transaction) {
            return new Accepted(sequence, event, decided, transaction, timeMillis, history, payload);
        }

        Accepted at(long time, long checksum, Payload encoded) {
            return new Accepted(sequence, event, decided, origin, time, checksum, encoded);
        }
    }

    private final LogCommitter log;
    private final CommittedState state;
    private final Transactions transactions;

    /** The holders of the prepared branches' locks. Used by the log's leader alone. */
    private final Map<BranchId, Transaction> prepared = new HashMap<>();

    /** Takes charge of the prepared branches of an engine that has just opened. */
    public EventApplier(LogCommitter log, CommittedState state, Transactions transactions, Branches branches) {
        this.log = log;
        this.state = state;
        this.transactions = transactions;
        for (Branch branch : branches.list()) {
            if (branch.transaction().surrender()) {
                prepared.put(branch.xid(), branch.transaction());
            }
        }
    }

    /** Returns the store's last event. */
    long sequence() {
        return state.sequence();
    }

    /** See {@link SharedState.Upgrade}. A store that is further on has done this before. */
    void beginHistory(long sequence, long checksum, Function<BranchId, String> owners) {
        try {
            if (state.sequence() == sequence) {
                log.beginHistory(checksum, owners);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Makes the events durable in the store's own log. Until then the cluster's log must keep them. */
    public void flush() {
        log.flush();
    }

    /**
     * Logs and applies consecutive events, leaving out those that the store has already.
     *
     * @throws DivergenceException if it has others in their place
     */
    public void apply(List<Accepted> events) {
        long next = state.sequence() + 1;
        if (!events.isEmpty() && events.get(0).sequence > next) {
            throw new IllegalStateException(
                    "The cluster is at event " + events.get(0).sequence + ", the store at " + next);
        }
        for (Accepted accepted : events) {
            if (accepted.sequence == next - 1
                    && accepted.history != HistoryChecksum.NONE
                    && accepted.history != state.history()) {
                throw new DivergenceException("its store is at " + HistoryChecksum.describe(next - 1, state.history())
                        + ", where the cluster's log gives " + HistoryChecksum.describe(next - 1, accepted.history));
            }
        }
        log.appendAll(events.stream()
                .filter(accepted -> accepted.sequence >= next)
                .map(this::entryOf)
                .toList());
    }

    private LoggedEvent entryOf(Accepted accepted) {
        Event event = accepted.event.withoutRepeats();
        Payload payload = Objects.requireNonNullElseGet(accepted.payload, () -> EventFormat.payloadOf(event));
        return new LoggedEvent(state, event, accepted.decided, payload) {
            @Override
            protected long timeMillis(long now) {
                return accepted.history == HistoryChecksum.NONE ? now : accepted.timeMillis;
            }

            @Override
            protected boolean isDurableElsewhere() {
                return true;
            }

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
        Transaction holder = transactions.beginWithoutTimeout(accepted.event.xid());
        holder.restore(accepted.event);
        return holder;
    }
}
