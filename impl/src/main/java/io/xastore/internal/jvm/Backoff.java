package io.xastore.internal.jvm;

import java.time.Duration;
import java.util.function.LongSupplier;

/** Says when failed work is due again: soon at first, and then less and less often. For one thread at a time. */
public final class Backoff {
    private final LongSupplier clock;
    private final long firstNanos;
    private final long lastNanos;
    private long pauseNanos;
    private long failedAt;

    /** @param clock reads a monotonic clock, in nanoseconds */
    public Backoff(LongSupplier clock, Duration first, Duration last) {
        this.clock = clock;
        this.firstNanos = first.toNanos();
        this.lastNanos = last.toNanos();
    }

    public void failed() {
        failedAt = clock.getAsLong();
        pauseNanos = Math.max(firstNanos, Math.min(2 * pauseNanos, lastNanos));
    }

    public void reset() {
        pauseNanos = 0;
    }

    /** Returns how long the pause still lasts. */
    public long nanosLeft() {
        return pauseNanos == 0 ? 0 : Math.max(0, pauseNanos - (clock.getAsLong() - failedAt));
    }

    public boolean isDue() {
        return nanosLeft() == 0;
    }
}
