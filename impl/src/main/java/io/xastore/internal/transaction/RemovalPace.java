package io.xastore.internal.transaction;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * Holds back those who write deadlines while removal is behind. One thread removes rows and any number write them, so without this a
 * store that is written at full speed would grow for ever. Safe for use by many threads.
 */
public final class RemovalPace {
    /** Two rows go for each that comes, so that a backlog shrinks. */
    private static final int ROWS_OWED_FOR_A_ROW = 2;

    private static final int MOST_OWED = 2 * ExpiredRows.MOST_ROWS;
    private static final long LOOK_AGAIN_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

    private final AtomicLong owed = new AtomicLong();
    private volatile boolean behind;

    public void setBehind(boolean isBehind) {
        behind = isBehind;
        if (!isBehind) {
            owed.set(0);
        }
    }

    void removed(int rows) {
        owed.updateAndGet(before -> Math.max(0, before - rows));
    }

    /** Waits before rows get deadlines. Removal waits for no lock, so the writer's own cannot keep it waiting. */
    void admit(int rows, BooleanSupplier stillWanted) {
        if (!behind || rows == 0) {
            return;
        }
        boolean interrupted = false;
        while (behind && owed.get() > MOST_OWED && stillWanted.getAsBoolean()) {
            interrupted |= Thread.interrupted();
            LockSupport.parkNanos(this, LOOK_AGAIN_NANOS);
        }
        owed.addAndGet((long) ROWS_OWED_FOR_A_ROW * rows);
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }
}
