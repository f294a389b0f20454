package io.xastore.internal.jvm;

import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Makes a caller's stack overflow before it can do harm.
 *
 * <p>A {@link StackOverflowError} strikes at any call, also half way through a change of the lock table or of the log. No
 * {@code finally} can repair that, since it has no stack either. So a thread first goes deeper than its work will, and comes back.
 */
public final class Headroom {
    // A frame takes about 64 bytes when it is compiled, and more before.
    private static final int FRAMES_FOR_A_CALL = 64;
    private static final int FRAMES_FOR_THE_LOG = 256;
    private static final int FRAMES_FOR_ANYTHING = 1024;

    private Headroom() {}

    /** Overflows now, if a call of the store might. */
    public static void check() {
        descend(FRAMES_FOR_A_CALL);
    }

    /** Asks for less, so that whatever a caller could begin, it can also close. */
    public static void checkForClosing() {
        descend(FRAMES_FOR_A_CALL / 2);
    }

    public static boolean sufficesForTheLog() {
        return has(FRAMES_FOR_THE_LOG);
    }

    /** Runs deep work on this thread if its stack has room, and else on a new one. An interrupt does not end the wait. */
    public static <T> T call(Supplier<T> work) {
        if (has(FRAMES_FOR_ANYTHING)) {
            return work.get();
        }
        var spare = new Runnable() {
            @Nullable
            T result;

            @Nullable
            Throwable failure;

            @Override
            public void run() {
                try {
                    result = work.get();
                } catch (RuntimeException | Error e) {
                    failure = e;
                }
            }
        };
        OwnThreads threads = new OwnThreads();
        threads.create("xastore spare stack", spare).start();
        threads.awaitEnd();
        if (spare.failure instanceof RuntimeException failure) {
            throw failure;
        } else if (spare.failure instanceof Error error) {
            throw error;
        }
        return Objects.requireNonNull(spare.result);
    }

    private static boolean has(int frames) {
        try {
            descend(frames);
            return true;
        } catch (StackOverflowError e) {
            return false;
        }
    }

    private static void descend(long n) {
        descend(n, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
    }

    /** The arguments do nothing but make the frame large, which is quicker than making many. */
    @SuppressWarnings("UnusedVariable")
    private static void descend(
            long n,
            long a,
            long b,
            long c,
            long d,
            long e,
            long f,
            long g,
            long h,
            long i,
            long j,
            long k,
            long l,
            long m,
            long o,
            long p,
            long q) {
        if (n > 0) {
            descend(n - 1, n, n, n, n, n, n, n, n, n, n, n, n, n, n, n, n);
        }
    }
}
