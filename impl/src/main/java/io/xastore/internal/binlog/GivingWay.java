package io.xastore.internal.binlog;

import io.xastore.internal.jvm.Mutex;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/**
 * Spares the threads of a crowded log from parking. Safe for use by many threads.
 *
 * <p>Parking and waking a thread costs about as much as the rest of a commit. When many committers queue for the cores, one
 * that merely goes to the back of that queue mostly finds its flush done when its turn comes again. This is no spin: it
 * offers its core to others a few times at most, and then parks.
 *
 * <p>If the core goes to long-running work instead, the thread comes back late, where a parked one would have been woken on
 * time. So after several late returns in a row everybody parks for a while. A single one means nothing: the garbage
 * collector or a hypervisor may have stopped all threads.
 */
final class GivingWay {
    static final int MAX_TIMES = 3;
    static final int LATE_IN_A_ROW = 6;
    static final long LATE_NANOS = TimeUnit.MILLISECONDS.toNanos(2);
    static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

    /** The longest time between two late returns that count as a row. */
    static final long ROW_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

    private final Mutex mutex = new Mutex();
    private final LongSupplier clock;
    private final Runnable yielding;
    private volatile long pausedUntil;

    // Guarded by the mutex.
    private long lastLateReturn;
    private int lateInARow;

    GivingWay() {
        this(System::nanoTime, Thread::yield);
    }

    GivingWay(LongSupplier clock, Runnable yielding) {
        this.clock = clock;
        this.yielding = yielding;
        this.pausedUntil = clock.getAsLong();
        this.lastLateReturn = pausedUntil;
    }

    /** May return while the caller is still waiting. */
    void whileWaiting(BooleanSupplier waiting) {
        long left = clock.getAsLong();
        for (int time = 0; time < MAX_TIMES && left - pausedUntil >= 0 && waiting.getAsBoolean(); time++) {
            yielding.run();
            long returned = clock.getAsLong();
            if (returned - left >= LATE_NANOS) {
                cameLate(left, returned);
            }
            left = returned;
        }
    }

    private void cameLate(long left, long returned) {
        try (var ignored = mutex.hold()) {
            long sinceLast = left - lastLateReturn;
            // Threads that were away at the same time have met one delay, which counts once.
            if (sinceLast >= 0) {
                lateInARow = sinceLast <= ROW_NANOS ? lateInARow + 1 : 1;
                lastLateReturn = returned;
                if (lateInARow >= LATE_IN_A_ROW) {
                    pausedUntil = returned + PAUSE_NANOS;
                }
            }
        }
    }
}
