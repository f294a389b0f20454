package io.xastore.internal.jvm;

import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.TimeUnit;

/** The two kinds of time. The wall clock says when something happened, and may be stepped. Durations use {@link #nanos}. */
public interface StoreClock extends InstantSource {
    StoreClock SYSTEM = new StoreClock() {
        @Override
        public Instant instant() {
            return Instant.now();
        }

        @Override
        public long nanos() {
            return System.nanoTime();
        }
    };

    /** Reads the monotonic clock, as {@link System#nanoTime} does. */
    long nanos();

    /** Places a stored time on the monotonic clock. Ask once and keep the answer, so that later steps do not move it. */
    default long nanosAt(long pastMillis) {
        return nanos() - TimeUnit.MILLISECONDS.toNanos(Math.max(0, millis() - pastMillis));
    }

    default long secondsSince(long startNanos) {
        return TimeUnit.NANOSECONDS.toSeconds(nanos() - startNanos);
    }
}
