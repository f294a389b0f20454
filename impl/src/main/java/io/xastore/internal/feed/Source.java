package io.xastore.internal.feed;

import io.xastore.internal.binlog.Segments;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.error.Health;
import io.xastore.internal.recovery.CommittedState;
import java.io.IOException;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;

/**
 * The parts of one engine that a delivery works with. A delivery outlives engines, and takes the next one's when its own has stopped.
 *
 * @param running the subscribers that this engine has, by name
 * @param isUp whether the store takes writes
 */
public record Source(
        Positions positions,
        DeadLetters deadLetters,
        Map<String, Subscriber> running,
        Committer committer,
        CommittedState state,
        Segments segments,
        Health health,
        BooleanSupplier isUp,
        long writeBufferSize) {
    /** Members keep different lengths of log, and one that cannot deliver must leave the turn to another. */
    void checkHasLog(String name) {
        long oldest = segments.firstReadable().firstSequence();
        if (positions.peek(name).orElse(oldest) + 1 < oldest && committer.leaveTurn(name)) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception("This member's log begins at " + state.gtid(oldest)
                    + ". The member on which the subscription was created must deliver what comes before.");
        }
    }

    CommitReader read(Set<String> tables, long after) throws IOException {
        return new CommitReader(segments, state, this::share, tables, after);
    }

    /** All subscribers together hold about one write buffer. */
    long share() {
        return writeBufferSize / Math.max(1, running.size());
    }
}
