package io.xastore.internal.cluster.protocol;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.Event;
import io.xastore.internal.settings.PeerAddress;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;

/** What a leader does to a batch before it logs it: it refuses what some member could not or should not apply, and stamps the rest. */
public final class EntryGate {
    private final SharedState state;
    private final PendingRequests requests;
    private final LongSupplier clock;
    private final Map<String, Long> lastBatchNanos = new ConcurrentHashMap<>();
    private volatile long upgradingTerm = -1;

    public EntryGate(SharedState state, PendingRequests requests, LongSupplier clock) {
        this.state = state;
        this.requests = requests;
        this.clock = clock;
    }

    /** Has the next entry take the cluster to format 2, if this member still leads in that term. */
    public void upgradeIn(long term) {
        upgradingTerm = term;
    }

    /** Returns the format version that a member needs for what is logged in a term. */
    public int versionIn(long term) {
        return term == upgradingTerm ? 2 : state.version();
    }

    /** Returns whether a peer has sent a batch within the last second. */
    boolean isWriting(String peer) {
        Long last = lastBatchNanos.get(peer);
        return last != null && System.nanoTime() - last < TimeUnit.SECONDS.toNanos(1);
    }

    /** Returns the entry for a batch, or throws why there is none. */
    ByteString admit(ByteString bytes, long term, List<PeerAddress> members) {
        Batch batch = Batch.decode(bytes.asReadOnlyByteBuffer());
        PeerAddress sender = members.stream()
                .filter(member -> member.name().equals(batch.member()))
                .findFirst()
                .orElseThrow(() -> ErrorCode.BAD_MEMBER.exception(Literals.text(batch.member()) + " is no member."));
        if (!requests.made(batch)) {
            lastBatchNanos.put(sender.name(), System.nanoTime());
            batch.requests().values().forEach(request -> check(sender, Request.decode(request), term));
        }
        return versionIn(term) == 1
                ? bytes
                : ByteString.copyFrom(new LogEntry.Stamp(Math.max(0, clock.getAsLong()), state.point()).encode())
                        .concat(bytes);
    }

    private void check(PeerAddress sender, Request request, long term) {
        Event event = request instanceof Request.Work work ? work.event() : null;
        if (sender.replica() && (event != null || request instanceof Request.Claim)) {
            throw ErrorCode.READ_ONLY.exception("Member " + sender.name() + " is a read-only replica.");
        } else if (event instanceof Event.Prepare prepare && !prepare.member().isEmpty()) {
            throw new MalformedException("a request names its branch's owner, which is for the log to say");
        } else if (event != null && event.version() > versionIn(term)) {
            throw new MalformedException("a request needs a format that the cluster has not agreed on");
        }
    }
}
