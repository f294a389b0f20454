package io.xastore.internal.cluster.protocol;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import org.jspecify.annotations.Nullable;

/**
 * What became of a request.
 *
 * @param accepted the event that it gave rise to, if any
 * @param refusal null if it was granted
 */
public record Verdict(
        EventApplier.@Nullable Accepted accepted, @Nullable StoreException refusal) {
    public static final Verdict GRANTED = new Verdict(null, null);

    static Verdict refused(StoreException reason) {
        return new Verdict(null, reason);
    }

    /** Returns the event's sequence, or zero if there is none, or throws the refusal. */
    public long orThrow() {
        if (refusal != null) {
            throw ErrorCode.again(refusal);
        }
        return accepted == null ? 0 : accepted.sequence();
    }
}
