package io.xastore.internal.cluster.protocol;

import java.util.concurrent.TimeUnit;

/**
 * Holds a busy member's next batch back until the callers of the last one have their next request ready. An entry costs far more
 * than a request in it, so fewer and larger ones do more. For one thread at a time.
 */
final class Gathering {
    static final int LEAST_CALLERS = 8;
    private static final long MOST_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

    /** Callers that did not come back have other things to do, so for this many batches nobody waits for them. */
    private static final int BATCHES_AFTER_A_MISS = 8;

    private long sentNanos;
    private int expected;
    private int batchesToSkip;

    /** Returns for how many nanoseconds to wait at most, which is never more than twice what the last batch took. */
    long begin(int answered, int waiting) {
        if (answered + waiting < LEAST_CALLERS || batchesToSkip > 0) {
            return 0;
        }
        expected = waiting + Math.max(1, answered);
        return Math.min(MOST_NANOS, 2 * (System.nanoTime() - sentNanos));
    }

    /** Returns true, once, when so many requests are enough. */
    boolean endsWith(int waiting) {
        boolean enough = expected > 0 && waiting >= expected;
        if (enough) {
            expected = 0;
        }
        return enough;
    }

    void sent(int requests) {
        batchesToSkip = 4 * requests < 3 * expected ? BATCHES_AFTER_A_MISS : Math.max(0, batchesToSkip - 1);
        expected = 0;
        sentNanos = System.nanoTime();
    }
}
