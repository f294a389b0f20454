package io.xastore.internal.transaction;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/** The one reading of the clock by which a transaction or a read judges deadlines. It is taken when the first deadline is met. */
final class Moment implements LongSupplier {
    static final long UNREAD = Long.MAX_VALUE;

    private final LongSupplier clock;
    private final AtomicLong millis = new AtomicLong(UNREAD);

    Moment(LongSupplier clock) {
        this.clock = clock;
    }

    @Override
    public long getAsLong() {
        if (millis.get() == UNREAD) {
            millis.compareAndSet(UNREAD, clock.getAsLong());
        }
        return millis.get();
    }

    long ifRead() {
        return millis.get();
    }
}
