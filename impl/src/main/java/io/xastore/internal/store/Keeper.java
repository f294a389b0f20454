package io.xastore.internal.store;

import io.xastore.StoreException;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.jvm.Backoff;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.settings.Setting;
import java.io.IOException;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** Keeps an engine running: it replaces one that has stopped, for as long as that takes. Safe for use by many threads. */
final class Keeper implements Supervisor {
    private static final Duration FIRST_PAUSE = Duration.ofMillis(50);
    private static final Duration LAST_PAUSE = Duration.ofSeconds(2);

    private final String name;
    private final Environment environment;
    private final EngineOpener opener;
    private final Tenancy tenancy;
    private final Queue<Runnable> relief = new ConcurrentLinkedQueue<>();
    private final Mutex mutex = new Mutex();
    private volatile @Nullable Engine engine;
    private volatile @Nullable Throwable reopeningFailure;
    private volatile @Nullable String closedBecause;
    private volatile @Nullable Thread worker;
    private volatile @Nullable Thread logWriter;

    // Guarded by the mutex.
    private final Backoff reopening = new Backoff(System::nanoTime, FIRST_PAUSE, LAST_PAUSE);
    private boolean stopNoticed;
    private long openedAtSequence;

    Keeper(String name, Environment environment, EngineOpener opener, Tenancy tenancy) {
        this.name = name;
        this.environment = environment;
        this.opener = opener;
        this.tenancy = tenancy;
    }

    /**
     * Opens the first engine.
     *
     * @param upkeep runs beside a running engine, on the thread that replaces it, and returns how many nanoseconds to pause
     */
    void start(Background background, ToLongFunction<Engine> upkeep) throws IOException {
        try (var ignored = mutex.hold()) {
            // Now, because a failure to start it later would strike when the store can least afford it.
            logWriter = background.repeat("log", this::relieveLog);
            open();
            worker = background.repeat(
                    "worker", () -> latest().health.isRunning() ? upkeep.applyAsLong(latest()) : reopenIfDue());
        }
    }

    private void open() throws IOException {
        tenancy.take();
        Engine opened = opener.open(environment, this);
        engine = opened;
        reopeningFailure = null;
        stopNoticed = false;
        openedAtSequence = opened.state.sequence();
    }

    private long reopenIfDue() {
        try (var ignored = mutex.hold()) {
            Engine stopped = latest();
            if (isClosed()) {
                return LAST_PAUSE.toNanos();
            } else if (!stopNoticed) {
                stopNoticed = true;
                noteStop(stopped);
            } else if (reopening.isDue()) {
                reopening.failed();
                reopen(stopped);
            }
            return latest().health.isRunning() ? 0 : reopening.nanosLeft();
        }
    }

    private void noteStop(Engine stopped) {
        stopped.health.noticeFailure();
        // Only an engine that fails before it has done anything shows that the cause has not gone.
        if (stopped.health.failure() == null || stopped.state.sequence() > openedAtSequence) {
            reopening.reset();
        }
        reopening.failed();
        if (stopped.health.failure() != null) {
            Log.error(
                    "The store in " + name + " has stopped, and will reopen as soon as it can.",
                    stopped.health.failure());
        }
    }

    private void reopen(Engine stopped) {
        try {
            salvage(stopped);
            closeEngine();
            open();
            Log.info("The store in " + name + " has reopened.");
        } catch (IOException | RuntimeException | Error e) {
            Throwable before = reopeningFailure;
            reopeningFailure = e;
            if (!String.valueOf(before).equals(e.toString())) {
                Log.error("The store in " + name + " cannot reopen yet, and will keep trying.", e);
            }
        }
    }

    /** Only a postponement is worth another try. After any other failure, recovery finds out what the files hold. */
    private static void salvage(Engine stopped) throws PostponedException {
        try {
            stopped.salvage(false);
        } catch (PostponedException e) {
            throw e;
        } catch (IOException | RuntimeException | Error e) {
            Log.debug("A stopped engine did not close its log: " + e);
        }
    }

    private void closeEngine() {
        Engine last = engine;
        try {
            if (last != null) {
                last.close();
            }
        } catch (IOException | RuntimeException | Error e) {
            Log.warn("The store in " + name + " did not close cleanly. It will recover from its log.", e);
        }
    }

    /** Returns the last engine that was opened, running or not. */
    Engine latest() {
        Engine current = engine;
        if (current == null) {
            // An operator has connected during the first recovery.
            try (var ignored = mutex.hold()) {
                current = engine;
            }
        }
        if (current == null) {
            throw ErrorCode.STOPPED.exception("The store in " + name + " did not open.");
        }
        return current;
    }

    /** Returns the running engine, or says why there is none. */
    Engine running() {
        if (latest().isChangingOver()) {
            awaitMember();
        }
        return runningNow();
    }

    private void awaitMember() {
        long deadline = System.nanoTime()
                + TimeUnit.MILLISECONDS.toNanos(environment.settings().get(Setting.CLUSTER_TIMEOUT_MILLIS));
        while (latest().isChangingOver()
                && !isClosed()
                && reopeningFailure == null
                && deadline - System.nanoTime() > 0
                && !Thread.currentThread().isInterrupted()) {
            LockSupport.parkNanos(this, TimeUnit.MILLISECONDS.toNanos(10));
        }
    }

    private Engine runningNow() {
        Engine current = latest();
        if (!current.health.isRunning()) {
            Throwable obstacle = reopeningFailure;
            if (isClosed()) {
                throw ErrorCode.STOPPED.exception("The store in " + name + " is closed." + closedBecause);
            } else if (obstacle != null) {
                throw ErrorCode.STOPPED.exception(
                        "The store in " + name + " has stopped"
                                + (current.health.failure() == null ? "" : " after " + current.health.failure())
                                + ", and keeps trying to reopen. What prevents it: " + obstacle,
                        obstacle);
            }
            current.health.checkRunning();
        }
        return current;
    }

    /** Returns why the store takes no writes, or nothing if it does. */
    String failure() {
        try {
            StoreException obstacle = runningNow().obstacle();
            return obstacle == null ? "" : String.valueOf(obstacle.getMessage());
        } catch (StoreException e) {
            return String.valueOf(e.getMessage());
        }
    }

    /** No engine is replaced while this is held. */
    Mutex mutex() {
        return mutex;
    }

    boolean isClosed() {
        return closedBecause != null;
    }

    /** @param reason ends the message that later calls get */
    void close(String reason) {
        try (var ignored = mutex.hold()) {
            closedBecause = reason;
            closeEngine();
        }
    }

    private long relieveLog() {
        for (Runnable leading = relief.poll(); leading != null; leading = relief.poll()) {
            leading.run();
        }
        // Leading may have used up the wake-up for the next turn, but that turn was then found above.
        return Long.MAX_VALUE;
    }

    @Override
    public void relieve(Runnable leading) {
        relief.add(leading);
        LockSupport.unpark(logWriter);
    }

    @Override
    public void wake() {
        LockSupport.unpark(worker);
    }

    /** A store without events may be replaced, as a cluster does with a newcomer's. */
    @Override
    public @Nullable Gtid acknowledged() {
        Engine last = engine;
        return last == null || last.state.sequence() == 0 ? null : last.state.gtid(last.state.sequence());
    }
}
