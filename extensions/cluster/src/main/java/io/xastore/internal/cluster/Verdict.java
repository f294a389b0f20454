package io.xastore.internal.cluster;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.transaction.Mirror;
import org.jspecify.annotations.Nullable;

/**
 * What became of a request.
 *
 * @param accepted the event that it gave rise to, if any
 * @param refusal null if it was granted
 */
record Verdict(Mirror.@Nullable Accepted accepted, @Nullable StoreException refusal) {
    static final Verdict GRANTED = new Verdict(null, null);

    static Verdict refused(StoreException reason) {
        return new Verdict(null, reason);
    }

    /** Returns the event's sequence, or zero if there is none, or throws the refusal. */
    long orThrow() {
        if (refusal != null) {
            throw ErrorCode.again(refusal);
        }
        return accepted == null ? 0 : accepted.sequence();
    }
}
