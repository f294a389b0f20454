package io.xastore.internal.cluster.membership;

import io.xastore.internal.cluster.peers.OwnStatus;
import io.xastore.internal.cluster.peers.PeerStatus;
import io.xastore.internal.cluster.peers.StatusExchange;
import io.xastore.internal.cluster.protocol.History;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.settings.PeerAddress;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Asks each peer how it stands, a few times a second. It logs what changes, and stops this member if that has parted from the
 * others. One thread keeps it up to date.
 */
public final class PeerWatch {
    private static final long ANSWER_MILLIS = 1500;
    private static final long PAUSE_MILLIS = 250;
    private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(PAUSE_MILLIS);

    /** A peer that has not answered for this long is down. */
    private static final long SILENCE_NANOS = TimeUnit.SECONDS.toNanos(2);

    /**
     * What is known of a peer.
     *
     * @param version zero if it has never answered
     */
    public record View(String state, int version, String history, String problem) {
        static final View UNHEARD = new View("DOWN", 0, "", "It has not answered yet.");

        public boolean isUp() {
            return state.equals("UP");
        }
    }

    private static final class Peer {
        volatile View view = View.UNHEARD;
        String logged = "";
        StatusExchange.@Nullable Answer answer;

        @Nullable
        CompletableFuture<StatusExchange.Answer> call;

        long askedAt = System.nanoTime() - PAUSE_NANOS;
        long heardAt = System.nanoTime();
    }

    private final OwnStatus own;
    private final StatusExchange exchange;
    private final Refusal refusal;
    private final Map<PeerAddress, Peer> peers = new ConcurrentHashMap<>();

    public PeerWatch(OwnStatus own, StatusExchange exchange, Refusal refusal) {
        this.own = own;
        this.exchange = exchange;
        this.refusal = refusal;
    }

    public List<PeerAddress> addresses() {
        return List.copyOf(peers.keySet());
    }

    public View viewOf(PeerAddress address) {
        Peer peer = peers.get(address);
        return peer == null ? View.UNHEARD : peer.view;
    }

    /** Returns whether a peer is up, and has not just stopped. */
    boolean answersNow(PeerAddress address) {
        return exchange.ask(address, PAUSE_MILLIS)
                .handle((answer, failure) -> answer != null && viewOf(answer).isUp())
                .join();
    }

    /** Returns what is wrong with the peers, as sentences to append. */
    public String problems(List<PeerAddress> members) {
        return members.stream()
                .filter(member -> peers.containsKey(member) && !viewOf(member).isUp())
                .map(member ->
                        " Member " + member.name() + " is " + viewOf(member).state + ". " + viewOf(member).problem)
                .collect(Collectors.joining());
    }

    /** Asks everybody, and waits for the answers. It comes before the server starts, so that a member which differs disturbs nobody, and
     * one that has forgotten entries does not vote as if they had never been.
     */
    public void compareWith(List<PeerAddress> members, List<PeerAddress> listed, boolean admitted, long logLength) {
        exchangeWith(List.of(), listed);
        peers.forEach((address, peer) -> {
            long had = Objects.requireNonNull(peer.call)
                    .handle((answer, failure) -> answer == null ? 0 : answer.ownEntries())
                    .join();
            if (admitted && had > logLength) {
                refusal.diverged("it has " + logLength + " entries of the cluster's log, but member " + address.name()
                        + " has seen it with " + had);
            }
        });
        exchangeWith(List.of(), listed);
        judge(members, admitted);
    }

    /**
     * Takes in the answers that have come, and asks again.
     *
     * @param listed those that the settings name, who may be members no longer
     */
    public void update(List<PeerAddress> members, List<PeerAddress> listed, boolean admitted) {
        exchangeWith(members, listed);
        judge(members, admitted);
    }

    private void exchangeWith(List<PeerAddress> members, List<PeerAddress> listed) {
        Set<PeerAddress> all = new HashSet<>(members);
        all.addAll(listed);
        all.removeIf(address -> address.name().equals(refusal.member()));
        peers.keySet().stream().filter(address -> !all.contains(address)).forEach(exchange::hangUp);
        peers.keySet().retainAll(all);
        own.clock.keepOnly(all.stream().map(PeerAddress::name).toList());
        for (PeerAddress address : all) {
            Peer peer = peers.computeIfAbsent(address, unused -> new Peer());
            if (peer.call != null && peer.call.isDone()) {
                takeIn(address, peer, peer.call);
                peer.call = null;
            }
            if (members.contains(address)) {
                logChange(address, peer);
            }
            if (peer.call == null && System.nanoTime() - peer.askedAt >= PAUSE_NANOS) {
                peer.askedAt = System.nanoTime();
                peer.call = ask(address);
            }
        }
    }

    private CompletableFuture<StatusExchange.Answer> ask(PeerAddress address) {
        long askedNanos = own.clock.nanos();
        return exchange.ask(address, ANSWER_MILLIS).thenApply(answer -> {
            if (answer.status() != null) {
                own.clock.heard(address.name(), answer.status().times(), askedNanos);
            }
            return answer;
        });
    }

    private void takeIn(PeerAddress address, Peer peer, CompletableFuture<StatusExchange.Answer> call) {
        try {
            StatusExchange.Answer answer = call.join();
            peer.heardAt = System.nanoTime();
            peer.view = viewOf(answer);
            peer.answer = answer;
        } catch (CompletionException e) {
            peer.answer = null;
            exchange.hangUp(address);
            if (!peer.view.isUp() || System.nanoTime() - peer.heardAt > SILENCE_NANOS) {
                peer.view = new View(
                        "DOWN", peer.view.version, peer.view.history, "Asking it gave: " + Network.describe(e));
            }
        }
    }

    private View viewOf(StatusExchange.Answer answer) {
        PeerStatus status = answer.status();
        if (status == null) {
            return new View("UP", 1, History.Point.bare(0).toString(), "");
        } else if (!Objects.equals(status.clusterId(), own.status().clusterId())) {
            return new View(
                    "DOWN",
                    status.version(),
                    "",
                    status.clusterId() == null ? "It runs, but has not joined." : "It runs, but in another cluster.");
        } else if (status.refusing() || answer.differs()) {
            return new View(
                    "DIVERGED",
                    status.version(),
                    status.point().toString(),
                    status.refusing()
                            ? "It refuses work, and its log says how to rejoin."
                            : "Its history is not this member's.");
        }
        return new View("UP", status.version(), status.point().toString(), "");
    }

    /** Of two histories, the one that has a leader goes on. Until either has, the members only refuse each other's votes. */
    private void judge(List<PeerAddress> members, boolean admitted) {
        PeerStatus self = own.status();
        boolean follows = peers.values().stream()
                .map(peer -> peer.answer)
                .anyMatch(answer -> answer != null
                        && !answer.differs()
                        && answer.status() != null
                        && answer.status().lead() != null
                        && Objects.equals(answer.status().clusterId(), self.clusterId()));
        peers.forEach((address, peer) -> {
            StatusExchange.Answer answer = peer.answer;
            PeerStatus status = answer == null ? null : answer.status();
            if (answer == null || status == null) {
                return;
            }
            if (answer.differs() && !follows && outranks(status, self)) {
                refusal.diverged(
                        "it is at " + self.point() + ", and the leader " + address.name() + " at " + status.point());
            } else if (admitted
                    && status.anew()
                    && status.bornMillis() > self.bornMillis()
                    && !Objects.equals(status.clusterId(), self.clusterId())
                    // Not for a member that was dropped. A founder that is still alone may have a rival.
                    && (members.contains(address) || members.size() <= 1)) {
                refusal.superseded(address, self.point().sequence() == 0);
            }
        });
    }

    /** Both can lead if one side's members are from an older copy. Then the larger side goes on. */
    private static boolean outranks(PeerStatus other, PeerStatus self) {
        int theirs = other.lead() == null ? 0 : other.lead().voters().size();
        int ours = self.lead() == null ? 0 : self.lead().voters().size();
        return theirs > ours || (theirs == ours && ours > 0 && other.name().compareTo(self.name()) < 0);
    }

    private void logChange(PeerAddress address, Peer peer) {
        View view = peer.view;
        // A peer that is only just starting is no news.
        if (view.state.equals(peer.logged)
                || (view.state.equals("DOWN") && System.nanoTime() - peer.heardAt < SILENCE_NANOS)) {
            return;
        }
        peer.logged = view.state;
        String news = "Member " + refusal.member() + " sees that member " + address + " is " + view.state + ". "
                + view.problem;
        if (view.isUp()) {
            Log.info(news.strip());
        } else {
            Log.warn(news, null);
        }
    }
}
