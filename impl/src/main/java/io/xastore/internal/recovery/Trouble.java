package io.xastore.internal.recovery;

import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.jvm.Backoff;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.Mutex;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Work that the disk has refused, which is logged once and tried again after a pause. Safe for use by many threads. */
final class Trouble {
    private final String what;
    private final Mutex mutex = new Mutex();
    private final Backoff backoff = new Backoff(System::nanoTime, Duration.ofMillis(100), Duration.ofSeconds(5));
    private volatile @Nullable Throwable cause;

    Trouble(String what) {
        this.what = what;
    }

    /** Returns why the last attempt failed, or null if it did not. */
    @Nullable
    Throwable cause() {
        return cause;
    }

    boolean isDue() {
        try (var ignored = mutex.hold()) {
            return backoff.isDue();
        }
    }

    /** @param refusal null for a success */
    void note(@Nullable PostponedException refusal) {
        Throwable before;
        try (var ignored = mutex.hold()) {
            before = cause;
            cause = refusal == null ? null : refusal.getCause();
            if (refusal == null) {
                backoff.reset();
            } else {
                backoff.failed();
            }
        }
        if (before == null && refusal != null) {
            Log.warn(what + " has failed, and will be tried again. Nothing is lost.", refusal.getCause());
        } else if (before != null && refusal == null) {
            Log.info(what + " works again.");
        }
    }
}
