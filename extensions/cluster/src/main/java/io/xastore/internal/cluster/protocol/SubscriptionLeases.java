package io.xastore.internal.cluster.protocol;

import io.xastore.internal.jvm.Mutex;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/**
 * This member's claims to deliver subscriptions. Safe for use by many threads.
 *
 * <p>A turn is a lease. Its holder stops relying on it before any other member considers it lapsed, each by its own clock.
 * That only keeps two listeners from running at once: exactly-once delivery rests on the position, which is a row.
 */
public final class SubscriptionLeases {
    private static final long RENEW_NANOS = TimeUnit.MILLISECONDS.toNanos(500);
    private static final long HOLD_NANOS = TimeUnit.SECONDS.toNanos(3);
    private static final long LAPSE_NANOS = TimeUnit.SECONDS.toNanos(4);
    private static final long RELEASE_MILLIS = 500;

    private static final class Lease {
        volatile long heldUntil = System.nanoTime();
        CompletableFuture<Void> claim = CompletableFuture.completedFuture(null);
        long seenIndex = -1;
        long seenAt;
        long claimedAt = System.nanoTime() - RENEW_NANOS;
    }

    private final Mutex mutex = new Mutex();
    private final String member;
    private final SharedState state;
    private final PendingRequests requests;
    private final Map<String, Lease> wanted = new ConcurrentHashMap<>();

    public SubscriptionLeases(String member, SharedState state, PendingRequests requests) {
        this.member = member;
        this.state = state;
        this.requests = requests;
    }

    public boolean holds(String subscription) {
        return wanted.computeIfAbsent(subscription, unused -> new Lease()).heldUntil - System.nanoTime() > 0;
    }

    /** Makes the claims that are due. */
    public void claim() {
        try (var ignored = mutex.hold()) {
            wanted.forEach((subscription, lease) -> {
                SharedState.Turn turn = state.turnOf(subscription);
                long now = System.nanoTime();
                if (turn.index() != lease.seenIndex) {
                    lease.seenIndex = turn.index();
                    lease.seenAt = now;
                }
                boolean free = turn.equals(SharedState.Turn.NOBODY)
                        || turn.member().equals(member)
                        || now - lease.seenAt > LAPSE_NANOS;
                if (free && lease.claim.isDone() && now - lease.claimedAt >= RENEW_NANOS) {
                    lease.claimedAt = now;
                    lease.claim = requests.post(new Request.Claim(subscription, turn.index()))
                            .thenAccept(
                                    verdict -> lease.heldUntil = verdict.refusal() == null ? now + HOLD_NANOS : now);
                }
            });
        }
    }

    /** Waits only briefly: if the others do not hear of it, the turn lapses. */
    public void release(String subscription) {
        try (var ignored = mutex.hold()) {
            wanted.remove(subscription);
        }
        requests.ask(new Request.Release(subscription), null, RELEASE_MILLIS);
    }
}
