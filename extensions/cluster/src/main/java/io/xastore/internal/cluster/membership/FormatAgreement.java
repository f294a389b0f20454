package io.xastore.internal.cluster.membership;

import io.xastore.internal.cluster.peers.OwnStatus;
import io.xastore.internal.cluster.peers.PeerStatus;
import io.xastore.internal.cluster.peers.StatusExchange;
import io.xastore.internal.cluster.protocol.EntryGate;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Takes a cluster to format 2 once every member can use that, and from then on keeps out joiners that cannot. Only the leader's
 * has anything to do. Safe for use by many threads.
 */
public final class FormatAgreement {
    private static final long ANSWER_MILLIS = 1000;

    /** By when a join that was let through shows in the roster. */
    private static final long JOIN_NANOS = TimeUnit.SECONDS.toNanos(5);

    private final Mutex mutex = new Mutex();
    private final OwnStatus own;
    private final StatusExchange exchange;
    private final EntryGate gate;

    /** Guarded by the mutex. */
    private long heldUntil = System.nanoTime();

    public FormatAgreement(OwnStatus own, StatusExchange exchange, EntryGate gate) {
        this.own = own;
        this.exchange = exchange;
        this.gate = gate;
    }

    /** Returns whether the next entry will upgrade the cluster. For a cluster of format 1. */
    public boolean upgradeIfAllCan(Roster roster, PeerWatch watch) {
        PeerStatus self = own.status();
        List<PeerAddress> others = roster.otherAddresses();
        if (self.lead() == null
                || !others.stream().map(watch::viewOf).allMatch(view -> view.isUp() && view.version() >= 2)) {
            return false;
        }
        // Once more and all at once, since any of them may have gone back to the old release.
        boolean allCan =
                others.stream().map(this::versionOf).toList().stream().allMatch(version -> version.join() >= 2);
        try (var ignored = mutex.hold()) {
            if (allCan
                    && System.nanoTime() - heldUntil >= 0
                    && !roster.isAdding()
                    && others.equals(roster.otherAddresses())) {
                gate.upgradeIn(self.term());
            }
            return gate.versionIn(self.term()) == 2;
        }
    }

    /** Gives zero if there is no answer. */
    private CompletableFuture<Integer> versionOf(PeerAddress peer) {
        return exchange.ask(peer, ANSWER_MILLIS).handle((answer, failure) -> answer == null ? 0 : answer.version());
    }

    public void checkJoiner(PeerAddress joiner) throws IOException {
        int version = versionOf(joiner).join();
        exchange.hangUp(joiner);
        try (var ignored = mutex.hold()) {
            int needed = gate.versionIn(own.status().term());
            if (version >= 2) {
                return;
            } else if (needed == 1) {
                heldUntil = System.nanoTime() + JOIN_NANOS;
                return;
            }
            throw new IOException(
                    version == 0
                            ? "The leader cannot reach member " + joiner + ". Check its address and its certificate."
                            : "The cluster uses format " + needed + ", but member " + joiner + " only format " + version
                                    + ". Upgrade it.");
        }
    }
}
