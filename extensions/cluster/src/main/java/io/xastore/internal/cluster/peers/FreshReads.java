package io.xastore.internal.cluster.peers;

import io.xastore.internal.cluster.protocol.StoreMachine;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.settings.PeerAddress;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.jspecify.annotations.Nullable;

/**
 * Brings a member up to date for a read, without an entry in the log. Safe for use by many threads.
 *
 * <p>After the read has begun, the leader says what is committed, and a majority say that they are still in its term. No later leader
 * can then have committed anything before the read, since its voters would have left that term. So nothing rests on a clock, or on
 * an earlier answer. Ratis's own read index reuses one, and so lets a leader that is cut off answer with stale rows.
 */
public final class FreshReads {
    /** After this long, a barrier in the log is the better way. */
    private static final long ANSWER_MILLIS = 150;

    private static final long PATIENCE_MILLIS = 1000;

    private final Mutex mutex = new Mutex();
    private final RaftServer.Division division;
    private final OwnStatus own;
    private final StatusExchange exchange;
    private final StoreMachine machine;

    /** When each peer last failed to answer. Those that never have are asked first. */
    private final Map<String, Long> failures = new ConcurrentHashMap<>();

    private final AtomicLong lastFailure = new AtomicLong();

    // Guarded by the mutex.
    private boolean asking;
    private @Nullable CompletableFuture<Boolean> next;

    public FreshReads(RaftServer.Division division, OwnStatus own, StatusExchange exchange, StoreMachine machine) {
        this.division = division;
        this.own = own;
        this.exchange = exchange;
        this.machine = machine;
    }

    /** Returns true once all that was acknowledged before the call is applied here, and false if that could not be confirmed. */
    public boolean catchUp(long timeoutMillis) {
        try {
            return share().get(Math.min(timeoutMillis / 2, PATIENCE_MILLIS), TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        } catch (ExecutionException | TimeoutException e) {
            return false;
        }
    }

    /** Calls that arrive during a round share the next, since this one's answers may be older than they are. */
    private CompletableFuture<Boolean> share() {
        CompletableFuture<Boolean> round;
        try (var ignored = mutex.hold()) {
            round = Objects.requireNonNullElseGet(next, CompletableFuture::new);
            next = asking ? round : null;
            if (asking) {
                return round;
            }
            asking = true;
        }
        run(round);
        return round;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Every outcome completes the round.
    private void run(CompletableFuture<Boolean> first) {
        // A loop for the rounds that need nobody else, which would otherwise fill the stack.
        for (CompletableFuture<Boolean> round = first; round != null; ) {
            CompletableFuture<Boolean> current = round;
            CompletableFuture<Long> committed = CompletableFuture.completedFuture(true)
                    .thenCompose(unused -> confirm())
                    .exceptionally(failure -> -1L);
            if (!committed.isDone()) {
                committed.thenAccept(index -> {
                    CompletableFuture<Boolean> following = finish(current, index);
                    if (following != null) {
                        run(following);
                    }
                });
                return;
            }
            round = finish(current, committed.join());
        }
    }

    /** Returns the round that is to begin now, if any. */
    @SuppressWarnings("FutureReturnValueIgnored") // Its callers wait only so long.
    private @Nullable CompletableFuture<Boolean> finish(CompletableFuture<Boolean> round, long committed) {
        CompletableFuture<Boolean> following;
        try (var ignored = mutex.hold()) {
            following = next;
            next = null;
            asking = following != null;
        }
        if (committed < 0) {
            round.complete(false);
        } else {
            machine.whenApplied(committed).thenAccept(round::complete);
        }
        return following;
    }

    /** Gives the last committed entry, or -1. It asks the leader, and no more others than make a majority. */
    private CompletableFuture<Long> confirm() {
        RaftPeerId leaderId = division.getInfo().getLeaderId();
        if (leaderId == null) {
            return CompletableFuture.completedFuture(-1L);
        }
        String leader = leaderId.toString();
        PeerStatus self = own.status();
        List<PeerAddress> voters = Network.membersOf(division.getRaftConf()).stream()
                .filter(member -> !member.replica())
                .sorted(Comparator.comparingLong(
                        voter -> voter.name().equals(leader) || voter.name().equals(self.name())
                                ? -1
                                : failures.getOrDefault(voter.name(), 0L)))
                .toList();
        CompletableFuture<List<PeerStatus>> statuses = CompletableFuture.completedFuture(List.of(self));
        for (PeerAddress voter : voters.subList(0, voters.size() / 2 + 1)) {
            if (!voter.name().equals(self.name())) {
                statuses = statuses.thenCombine(
                        ask(voter),
                        (some, one) ->
                                Stream.concat(some.stream(), one.stream()).toList());
            }
        }
        return statuses.thenApply(all -> committedBy(all, self.clusterId()));
    }

    private CompletableFuture<Optional<PeerStatus>> ask(PeerAddress voter) {
        return exchange.ask(voter, ANSWER_MILLIS).handle((answer, failure) -> {
            PeerStatus status = answer == null || answer.differs() ? null : answer.status();
            if (status == null || status.term() != division.getInfo().getCurrentTerm()) {
                failures.put(voter.name(), lastFailure.incrementAndGet());
            }
            return Optional.ofNullable(status);
        });
    }

    static long committedBy(List<PeerStatus> statuses, @Nullable UUID clusterId) {
        List<PeerStatus> members = statuses.stream()
                .filter(status -> Objects.equals(status.clusterId(), clusterId))
                .toList();
        for (PeerStatus leader : members) {
            PeerStatus.Lead lead = leader.lead();
            if (lead != null
                    && 2
                                    * members.stream()
                                            .filter(member -> member.term() == leader.term()
                                                    && lead.voters().contains(member.name()))
                                            .count()
                            > lead.voters().size()) {
                return lead.committed();
            }
        }
        return -1;
    }
}
