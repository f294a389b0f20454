package io.xastore.internal.commit;

import io.xastore.internal.event.Event;
import io.xastore.internal.lock.Lock;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * An event to commit, and what it rests on. Locks do not reach other members, so a cluster checks that nobody has overtaken them.
 *
 * @param event null to have the reads checked, and nothing logged
 * @param reads gives the locks that it relies on, besides the event's own
 * @param basis the last event that was applied while it still held all those locks
 * @param holder the transaction that holds them
 */
public record Proposal(
        @Nullable Event event,
        Supplier<List<Lock>> reads,
        long basis,
        @Nullable Object holder) {
    /** Proposes an event that no transaction has worked towards. */
    public Proposal(Event event, long basis) {
        this(event, List::of, basis, null);
    }
}
