package io.xastore.internal.cluster.protocol;

import io.xastore.internal.binlog.Payload;
import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.jvm.Mutex;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the cluster's log amounts to besides the store itself. It is the same on every member after the same entry. */
public final class SharedState {
    /** Whose turn it is to deliver a subscription, and the index of the entry that last said so. */
    public record Turn(String member, long index) {
        static final Turn NOBODY = new Turn("", 0);
    }

    /**
     * How a cluster began, if that was with a store's data. Its id is then not the store's.
     *
     * @param anew whether an operator founded it in place of another
     */
    public record Origin(UUID storeId, boolean anew) {}

    /** Told of the moment at which the history begins, which is before the events of the entry that begins it. */
    public interface Upgrade {
        void begin(long sequence, long checksum, Function<BranchId, String> owners);
    }

    private final Mutex mutex = new Mutex();
    private final Certifier certifier;
    private final Map<String, Long> lastBatches = new TreeMap<>();
    private final Map<String, Turn> turns = new TreeMap<>();
    private @Nullable Origin origin;
    private long timeMillis;
    private volatile long bornMillis;

    /** Null in format 1. */
    private volatile @Nullable History history;

    public SharedState(Certifier certifier) {
        this.certifier = certifier;
    }

    public static SharedState empty() {
        return new SharedState(Certifier.startingAt(0, List.of(), List.of(), ""));
    }

    /** Returns the state of a cluster that begins with a store's data, in format 2. */
    public static SharedState founded(Certifier certifier, Origin origin, long checksum, long bornMillis) {
        SharedState state = new SharedState(certifier);
        state.origin = origin;
        state.bornMillis = bornMillis;
        state.history = new History(certifier.sequence(), checksum);
        return state;
    }

    /**
     * Returns the verdicts on an entry's requests, by number and in order, or none if its batch does not count.
     *
     * @throws DivergenceException if the entry's leader had another history
     */
    public Map<Long, Verdict> apply(long term, long index, LogEntry entry, Upgrade upgrade) {
        LogEntry.Stamp stamp = entry.stamp();
        if (stamp != null) {
            take(stamp, index, upgrade);
        }
        Batch batch = entry.batch();
        try (var ignored = mutex.hold()) {
            Map<Long, Verdict> verdicts = new LinkedHashMap<>();
            if (batch.after() == lastBatchOf(batch.member())) {
                lastBatches.put(batch.member(), index);
                batch.requests()
                        .forEach((number, request) -> verdicts.put(
                                number, recorded(term, judge(index, batch.member(), Request.decode(request)))));
            }
            History known = history;
            if (known != null) {
                known.finish(index);
            }
            return verdicts;
        }
    }

    private void take(LogEntry.Stamp stamp, long index, Upgrade upgrade) {
        timeMillis = stamp.timeMillis();
        History known = history;
        if (known == null) {
            long checksum = HistoryChecksum.mix(HistoryChecksum.mix(index, timeMillis), sequence());
            upgrade.begin(sequence(), checksum, this::ownerOf);
            bornMillis = timeMillis;
            history = new History(sequence(), checksum);
        } else if (known.contradicts(stamp.leader()) || stamp.leader().sequence() > sequence()) {
            throw new DivergenceException("its leader was at " + stamp.leader() + " while it was at " + known.point());
        }
    }

    private Verdict recorded(long term, Verdict verdict) {
        EventApplier.Accepted accepted = verdict.accepted();
        History known = history;
        if (accepted == null || known == null) {
            return verdict;
        }
        Payload payload = EventFormat.payloadOf(accepted.event().withoutRepeats());
        return new Verdict(accepted.at(timeMillis, known.add(term, payload, timeMillis), payload), null);
    }

    private Verdict judge(long index, String member, Request request) {
        if (request instanceof Request.Work work) {
            return certifier.judge(
                    member,
                    history != null && work.event() instanceof Event.Prepare prepare
                            ? new Request.Work(prepare.through(member), work.reads(), work.basis())
                            : work);
        } else if (request instanceof Request.Claim claim) {
            if (turnOf(claim.subscription()).index != claim.seenIndex()) {
                return Verdict.refused(
                        ErrorCode.BAD_SUBSCRIPTION.exception("Another member delivers the subscription."));
            }
            turns.put(claim.subscription(), new Turn(member, index));
        } else if (request instanceof Request.Release release
                && turnOf(release.subscription()).member.equals(member)) {
            turns.remove(release.subscription());
        }
        return Verdict.GRANTED;
    }

    /** Returns zero if there is none. The log's first entry is never a batch. */
    public long lastBatchOf(String member) {
        try (var ignored = mutex.hold()) {
            return lastBatches.getOrDefault(member, 0L);
        }
    }

    public Turn turnOf(String subscription) {
        try (var ignored = mutex.hold()) {
            return turns.getOrDefault(subscription, Turn.NOBODY);
        }
    }

    public long sequence() {
        try (var ignored = mutex.hold()) {
            return certifier.sequence();
        }
    }

    public List<BranchId> preparedThrough(String member) {
        try (var ignored = mutex.hold()) {
            return certifier.preparedThrough(member);
        }
    }

    public String ownerOf(BranchId xid) {
        try (var ignored = mutex.hold()) {
            return certifier.ownerOf(xid);
        }
    }

    /** Returns the format version on which the members have agreed. */
    public int version() {
        return history == null ? 1 : 2;
    }

    public @Nullable History history() {
        return history;
    }

    public History.Point point() {
        History known = history;
        return known == null ? History.Point.bare(sequence()) : known.point();
    }

    /** Returns when the history began, or zero in format 1. */
    public long bornMillis() {
        return bornMillis;
    }

    public @Nullable Origin origin() {
        return origin;
    }

    public byte[] encode() {
        try (var ignored = mutex.hold()) {
            Encoder out = new Encoder(4096);
            certifier.encode(out);
            out.list(
                            lastBatches.entrySet(),
                            (last, to) -> to.text(last.getKey()).number(last.getValue()))
                    .list(
                            turns.entrySet(),
                            (turn, to) -> to.text(turn.getKey())
                                    .text(turn.getValue().member)
                                    .number(turn.getValue().index));
            History known = history;
            if (known != null) {
                known.encode(out.number(timeMillis).number(bornMillis));
                out.list(
                        Stream.ofNullable(origin).toList(),
                        (from, to) -> to.uuid(from.storeId).flag(from.anew));
            }
            return out.toBytes();
        }
    }

    public static SharedState decode(byte[] bytes) {
        ByteBuffer buffer = ByteBuffer.wrap(bytes);
        Decoder in = new Decoder(buffer);
        SharedState state = new SharedState(Certifier.decode(in));
        in.list(from -> Map.entry(from.text(), from.number()))
                .forEach(last -> state.lastBatches.put(last.getKey(), last.getValue()));
        in.list(from -> Map.entry(from.text(), new Turn(from.text(), from.number())))
                .forEach(turn -> state.turns.put(turn.getKey(), turn.getValue()));
        if (buffer.hasRemaining()) {
            state.timeMillis = in.number();
            state.bornMillis = in.number();
            state.history = History.decode(in);
            in.list(from -> new Origin(from.uuid(), from.flag())).forEach(origin -> state.origin = origin);
        }
        return in.end(state);
    }
}
