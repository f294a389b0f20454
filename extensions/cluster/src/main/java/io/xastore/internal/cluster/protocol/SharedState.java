package io.xastore.internal.cluster.protocol;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.jvm.Mutex;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** What the cluster's log amounts to besides the store itself. It is the same on every member after the same entry. */
public final class SharedState {
    /** Whose turn it is to deliver a subscription, and the index of the entry that last said so. */
    public record Turn(String member, long index) {
        static final Turn NOBODY = new Turn("", 0);
    }

    private final Mutex mutex = new Mutex();
    private final Certifier certifier;
    private final Map<String, Long> lastBatches = new TreeMap<>();
    private final Map<String, Turn> turns = new TreeMap<>();

    public SharedState(Certifier certifier) {
        this.certifier = certifier;
    }

    public static SharedState empty() {
        return new SharedState(Certifier.startingAt(0, List.of(), List.of(), ""));
    }

    /** Returns the verdicts on a batch's requests, by number and in order, or none if the batch does not count. */
    public Map<Long, Verdict> apply(long index, Batch batch) {
        try (var ignored = mutex.hold()) {
            Map<Long, Verdict> verdicts = new LinkedHashMap<>();
            if (batch.after() == lastBatchOf(batch.member())) {
                lastBatches.put(batch.member(), index);
                batch.requests()
                        .forEach((number, request) ->
                                verdicts.put(number, judge(index, batch.member(), Request.decode(request))));
            }
            return verdicts;
        }
    }

    private Verdict judge(long index, String member, Request request) {
        if (request instanceof Request.Work work) {
            return certifier.judge(member, work);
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

    public byte[] encode() {
        try (var ignored = mutex.hold()) {
            Encoder out = new Encoder(4096);
            certifier.encode(out);
            return out.list(
                            lastBatches.entrySet(),
                            (last, to) -> to.text(last.getKey()).number(last.getValue()))
                    .list(
                            turns.entrySet(),
                            (turn, to) -> to.text(turn.getKey())
                                    .text(turn.getValue().member)
                                    .number(turn.getValue().index))
                    .toBytes();
        }
    }

    public static SharedState decode(byte[] bytes) {
        Decoder in = new Decoder(bytes);
        SharedState state = new SharedState(Certifier.decode(in));
        in.list(from -> Map.entry(from.text(), from.number()))
                .forEach(last -> state.lastBatches.put(last.getKey(), last.getValue()));
        in.list(from -> Map.entry(from.text(), new Turn(from.text(), from.number())))
                .forEach(turn -> state.turns.put(turn.getKey(), turn.getValue()));
        return in.end(state);
    }
}
