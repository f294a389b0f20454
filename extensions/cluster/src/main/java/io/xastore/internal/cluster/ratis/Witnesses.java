package io.xastore.internal.cluster.ratis;

import io.xastore.internal.settings.PeerAddress;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;

/**
 * Finds out whether a caller has become a voter in a part of the log that this member lacks, as it does while it joins and after it was
 * down. Only that caller can send it the missing part, so it asks the voters that it knows. Safe for use by many threads.
 */
final class Witnesses {
    private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    private final String self;
    private final List<PeerAddress> listed;
    private final KnownMembers known;
    private final PeerPolicy policy;
    private final AtomicBoolean asking = new AtomicBoolean();
    private volatile long askedAt = System.nanoTime() - PAUSE_NANOS;
    private volatile Map<String, KnownMembers.Listing> answers = Map.of();

    Witnesses(String self, List<PeerAddress> listed, KnownMembers known, PeerPolicy policy) {
        this.self = self;
        this.listed = listed;
        this.known = known;
        this.policy = policy;
    }

    /** One caller at a time waits for the answers. The others are turned down, and try again. */
    boolean vouchFor(String caller) {
        if (haveVouchedFor(caller)) {
            return true;
        } else if (System.nanoTime() - askedAt < PAUSE_NANOS || !asking.compareAndSet(false, true)) {
            return false;
        }
        try {
            answers = ask();
        } finally {
            askedAt = System.nanoTime();
            asking.set(false);
        }
        return haveVouchedFor(caller);
    }

    private Map<String, KnownMembers.Listing> ask() {
        Map<String, KnownMembers.Listing> heard = new HashMap<>();
        Stream.concat(known.now().members().stream(), listed.stream())
                .distinct()
                .filter(peer -> !peer.replica() && !peer.name().equals(self) && !known.wasDropped(peer.name()))
                .forEach(peer -> policy.membersAt(peer).ifPresent(listing -> heard.put(peer.name(), listing)));
        return heard;
    }

    /** The word of a voter counts before that of a peer in the settings, which may be out of date, and the caller's own comes last. */
    private boolean haveVouchedFor(String caller) {
        KnownMembers.Listing own = known.now();
        return answers.entrySet().stream()
                .filter(answer -> answer.getValue().entries() >= own.entries() && !known.wasDropped(answer.getKey()))
                .max(Comparator.comparing(
                                (Map.Entry<String, KnownMembers.Listing> answer) -> own.hasVoter(answer.getKey()))
                        .thenComparing(answer -> !answer.getKey().equals(caller))
                        .thenComparing(answer -> answer.getValue().entries()))
                .map(Map.Entry::getValue)
                .filter(newest -> newest.entries() > own.entries() && newest.hasVoter(caller))
                .isPresent();
    }
}
