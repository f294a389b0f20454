package io.xastore.internal.cluster.peers;

import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.StoreClock;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;

/**
 * The time on which the members agree: the median of their clocks, so that one wrong clock neither hides rows nor shortens a lifetime.
 * What a peer has said is carried forward by the monotonic clock, so it also outlasts that peer. Safe for use by many threads.
 */
public final class ClusterClock {
    /** Within this a member goes by its own clock, which is steadier than what it hears. */
    private static final long TOLERANCE_MILLIS = 1000;

    private static final long MOST_SKEW_MILLIS = 10_000;

    /** An answer that took longer says too little about when it was given. */
    private static final long SLOWEST_ANSWER_NANOS = TimeUnit.SECONDS.toNanos(1);

    private record Reading(PeerStatus.Times times, long nanos) {}

    private final StoreClock clock;
    private final Map<String, Reading> peers = new ConcurrentHashMap<>();
    private volatile long earliestMoment;

    public ClusterClock(StoreClock clock) {
        this.clock = clock;
    }

    public long nanos() {
        return clock.nanos();
    }

    /** Returns what this member says of its own time. */
    PeerStatus.Times times() {
        return new PeerStatus.Times(Math.max(0, clock.millis()), earliestMoment);
    }

    /** Notes the earliest time by which a transaction here judges deadlines. */
    public void setEarliestMoment(long millis) {
        earliestMoment = Math.max(0, millis);
    }

    public void heard(String peer, PeerStatus.Times times, long askedNanos) {
        long now = clock.nanos();
        if (times.clockMillis() > 0 && now - askedNanos < SLOWEST_ANSWER_NANOS) {
            peers.put(peer, new Reading(times, now));
        }
    }

    public void keepOnly(Collection<String> members) {
        peers.keySet().retainAll(members);
    }

    private long timeOf(Reading reading) {
        return reading.times.clockMillis() + TimeUnit.NANOSECONDS.toMillis(clock.nanos() - reading.nanos);
    }

    /** Returns the agreed time, given this member's. Of two medians it takes the earlier. */
    public long agreed(long ownMillis) {
        long[] times = LongStream.concat(
                        LongStream.of(ownMillis), peers.values().stream().mapToLong(this::timeOf))
                .sorted()
                .toArray();
        long median = times[(times.length - 1) / 2];
        return Math.abs(median - ownMillis) <= TOLERANCE_MILLIS ? ownMillis : median;
    }

    public long agreed() {
        return agreed(clock.millis());
    }

    /** Returns the time up to which rows are expired for every transaction of some peers, or throws if their clocks are too far off. */
    public long horizon(long ownMillis, List<String> up) {
        long horizon = agreed(ownMillis);
        for (String peer : up) {
            Reading reading = peers.get(peer);
            long skew = reading == null ? 0 : timeOf(reading) - ownMillis;
            if (Math.abs(skew) > MOST_SKEW_MILLIS) {
                throw ErrorCode.BAD_MEMBER.exception("The clock of member " + peer + " is " + Math.abs(skew) / 1000
                        + " s " + (skew > 0 ? "ahead of" : "behind")
                        + " this member's. Put the clocks right, to within " + MOST_SKEW_MILLIS / 1000 + " s.");
            }
            horizon = Math.min(horizon, reading == null ? 0 : reading.times.earliestMoment());
        }
        return horizon;
    }
}
