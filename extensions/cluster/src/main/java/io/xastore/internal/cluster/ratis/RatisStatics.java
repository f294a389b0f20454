package io.xastore.internal.cluster.ratis;

import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.Mutex;
import java.lang.reflect.Field;
import java.util.List;
import java.util.Timer;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.apache.ratis.util.ExitUtils;
import org.apache.ratis.util.MemoizedSupplier;
import org.apache.ratis.util.TimeoutTimer;

/** Keeps Ratis's JVM-wide habits away from the application server. */
public final class RatisStatics {
    private static final Mutex MUTEX = new Mutex();

    /** Guarded by the mutex. */
    private static int users;

    private RatisStatics() {}

    /** Must come before any other use of Ratis, which would exit the JVM at any thread's uncaught exception. */
    public static void acquire() {
        try (var ignored = MUTEX.hold()) {
            Thread.UncaughtExceptionHandler handler = Thread.getDefaultUncaughtExceptionHandler();
            ExitUtils.disableSystemExit();
            ExitUtils.setTerminateOnUncaughtException(false);
            Thread.setDefaultUncaughtExceptionHandler(handler);
            users++;
        }
    }

    public static void release() {
        try (var ignored = MUTEX.hold()) {
            if (--users == 0) {
                try {
                    replaceTimers();
                } catch (ReflectiveOperationException | RuntimeException e) {
                    Log.warn("Ratis's timer threads stay until this process ends.", e);
                }
                if (RatisStatics.class.getClassLoader() != ClassLoader.getSystemClassLoader()) {
                    awaitGrpcThreads();
                }
            }
        }
    }

    /** They linger for a second, and load more classes as they end, which they cannot once a server has closed the deployment. */
    private static void awaitGrpcThreads() {
        ClassLoader ours = RatisStatics.class.getClassLoader();
        Predicate<Thread> isOurs = thread -> thread.getClass().getClassLoader() == ours
                || (thread.getName().startsWith("grpc-") && thread.getContextClassLoader() == ours);
        for (int poll = 0;
                poll < 50 && Thread.getAllStackTraces().keySet().stream().anyMatch(isOurs);
                poll++) {
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100));
        }
    }

    /** Ratis has no way to end its shared timers. New ones take their place, whose threads start only if they are used. */
    private static void replaceTimers() throws ReflectiveOperationException {
        Field field = TimeoutTimer.class.getDeclaredField("timers");
        field.setAccessible(true);
        List<?> old = (List<?>) field.get(TimeoutTimer.getInstance());
        field.set(
                TimeoutTimer.getInstance(),
                old.stream()
                        .map(unused -> MemoizedSupplier.valueOf(() -> new Timer("Ratis timer", true)))
                        .toList());
        for (Object timer : old) {
            if (timer instanceof MemoizedSupplier<?> started && started.isInitialized()) {
                ((Timer) started.get()).cancel();
            }
        }
    }
}
