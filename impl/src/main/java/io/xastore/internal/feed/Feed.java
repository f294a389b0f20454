package io.xastore.internal.feed;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.xa.Participant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Supplier;

/** The running subscriptions of one store. They outlive its engines. */
public final class Feed implements AutoCloseable {
    private final Mutex mutex = new Mutex();
    private final Supplier<Participant> participants;
    private final Supplier<Subscriptions> subscriptions;
    private final Supplier<Source> sources;
    private final Map<String, Delivery> running = new ConcurrentHashMap<>();

    /** Guarded by the mutex. */
    private boolean closed;

    /** The last two suppliers give those of the running engine, or throw if there is none. */
    public Feed(Supplier<Participant> participants, Supplier<Subscriptions> subscriptions, Supplier<Source> sources) {
        this.subscriptions = subscriptions;
        this.sources = sources;
        this.participants = participants;
    }

    /** Fixes a subscription's position, and returns its delivery for the caller to run on a thread of its own. A concurrent one asks for more. */
    public Delivery open(Interest interest, Receiver receiver, Executor threads) {
        try (var ignored = mutex.hold()) {
            if (closed) {
                throw ErrorCode.STOPPED.exception("The store is closed.");
            } else if (running.containsKey(interest.name())) {
                throw ErrorCode.BAD_SUBSCRIPTION.exception("Subscription " + Literals.text(interest.name())
                        + " already has a subscriber. Stop that one, or give each a name of its own.");
            }
            subscriptions.get().createIfAbsent(interest.name(), interest.start());
            Delivery delivery = new Delivery(
                    interest,
                    receiver,
                    threads,
                    participants.get(),
                    sources,
                    ended -> running.remove(interest.name(), ended));
            // Nothing may fail from here on, or the name would stay taken.
            running.put(interest.name(), delivery);
            delivery.attach();
            return delivery;
        }
    }

    @Override
    public void close() {
        try (var ignored = mutex.hold()) {
            closed = true;
        }
        Delivery.closeAll(List.copyOf(running.values()));
    }
}
