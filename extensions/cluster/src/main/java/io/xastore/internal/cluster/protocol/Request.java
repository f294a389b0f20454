package io.xastore.internal.cluster.protocol;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.cluster.ratis.RatisSettings;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.lock.Lock;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a member can ask of the cluster. docs/formats.md has the layout. */
public sealed interface Request {
    /**
     * Asks for nothing. Once it is applied on its member, so is everything that was acknowledged before it was made.
     * It serves wherever {@code FreshReads} cannot.
     */
    record Barrier() implements Request {}

    /** A {@link Proposal}, as it travels. */
    record Work(@Nullable Event event, List<Lock> reads, long basis) implements Request {}

    /** Takes or renews the turn to deliver a subscription, unless another claim was granted since the one seen. */
    record Claim(String subscription, long seenIndex) implements Request {}

    record Release(String subscription) implements Request {}

    default long expectedSize() {
        return this instanceof Work work && work.event != null
                ? EventFormat.expectedSize(work.event) + 32L * work.reads.size()
                : 128;
    }

    default byte[] encode() {
        Encoder out = new Encoder((int) Math.min(expectedSize(), RatisSettings.MAX_ENTRY_SIZE));
        if (this instanceof Work work) {
            out.number(1).flag(work.event != null);
            if (work.event != null) {
                EventFormat.encode(work.event, out);
            }
            out.list(work.reads, EventFormat::encodeLock).number(work.basis);
        } else if (this instanceof Claim claim) {
            out.number(2).text(claim.subscription).number(claim.seenIndex);
        } else if (this instanceof Release release) {
            out.number(3).text(release.subscription);
        } else {
            out.number(0);
        }
        return out.toBytes();
    }

    static Request decode(byte[] bytes) {
        Decoder in = new Decoder(bytes);
        return in.end(
                switch (in.number(3)) {
                    case 1 ->
                        new Work(
                                in.flag() ? EventFormat.decode(in) : null,
                                in.list(EventFormat::decodeLock),
                                in.number());
                    case 2 -> new Claim(in.text(), in.number());
                    case 3 -> new Release(in.text());
                    default -> new Barrier();
                });
    }
}
