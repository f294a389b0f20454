package io.xastore.internal.store;

import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.internal.admin.OperatorSocket;
import io.xastore.internal.admin.StoreMonitor;
import io.xastore.internal.disk.DirectoryLock;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.feed.Feed;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.session.DirectSession;
import io.xastore.internal.session.StoreXaResource;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.mvstore.MvStoreProvider;
import io.xastore.internal.transaction.Engine;
import io.xastore.internal.transaction.Environment;
import io.xastore.internal.transaction.Participant;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.ServiceLoader;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/**
 * An open directory. It holds the directory's lock throughout, runs the background work, and replaces an engine that
 * has failed, so connections outlive a full or faulty disk. Safe for use by many threads.
 */
public final class Store implements AutoCloseable {
    private static final long TIMEOUT_CHECK_MILLIS = 100;
    private static final long HOUSEKEEPING_MILLIS = 1000;
    private static final long PURGE_MILLIS = 60_000;
    private static final long FIRST_RETRY_MILLIS = 50;
    private static final long LAST_RETRY_MILLIS = 2000;

    private final Mutex mutex = new Mutex();
    private final String name;
    private final Environment environment;
    private final EngineOpener opener;
    private final Closeable lock;
    private final Background background;
    private final Engine.Supervisor supervisor = new Supervisor();
    private final InDoubtWarnings warnings;
    private final Feed feed = new Feed(() -> newParticipant(settings()));
    private final List<Closeable> services = new CopyOnWriteArrayList<>();
    private volatile Engine engine;
    private volatile @Nullable Throwable reopeningFailure;
    private volatile boolean closed;

    private Store(String name, Environment environment, EngineOpener opener, Closeable lock) throws IOException {
        this.name = name;
        this.environment = environment;
        this.opener = opener;
        this.lock = lock;
        this.warnings = new InDoubtWarnings(name);
        this.background = new Background("xastore " + name);
        // A cluster's threads can stop the engine at once, and reopening must then wait for this.
        try {
            try (var ignored = mutex.hold()) {
                this.engine = opener.open(environment, supervisor);
            }
        } catch (IOException | RuntimeException | Error e) {
            closed = true;
            background.close();
            opener.close();
            throw e;
        }
    }

    /** Opens or creates the store in a directory. */
    public static Store open(Path directory, Settings settings) {
        try {
            Path real = LocalDisk.createDirectory(directory);
            Store store = open(
                    real.toString(),
                    environmentOf(real, settings),
                    EngineOpener.of(real, settings),
                    DirectoryLock.acquire(real));
            store.services.add(StoreMonitor.register(store.name, () -> store.engine, store::failure)::run);
            store.services.add(OperatorSocket.open(
                    real, store::connect, settings, task -> store.background.newThread("operator", task)));
            return store;

        } catch (IOException e) {
            throw cannotOpen(directory, e);
        }
    }

    /** Returns a real directory with all that is installed to work on it. */
    public static Environment environmentOf(Path directory, Settings settings) {
        List<StorageEngine.Provider> engines = new ArrayList<>(List.of(new MvStoreProvider()));
        ServiceLoader.load(StorageEngine.Provider.class, Store.class.getClassLoader())
                .forEach(engines::add);
        return new Environment(new LocalDisk(directory), settings, StoreClock.SYSTEM, engines);
    }

    /** Opens a store on any disk, and takes over its lock even if that fails. */
    public static Store open(String name, Environment environment, Closeable lock) throws IOException {
        return open(name, environment, Engine::open, lock);
    }

    private static Store open(String name, Environment environment, EngineOpener opener, Closeable lock)
            throws IOException {
        Store store;
        try {
            store = new Store(name, environment, opener, lock);
        } catch (IOException | RuntimeException | Error e) {
            lock.close();
            throw e;
        }
        store.every(TIMEOUT_CHECK_MILLIS, running -> running.transactions().expire());
        store.every(HOUSEKEEPING_MILLIS, running -> running.branches().sweep());
        store.every(HOUSEKEEPING_MILLIS, store.warnings::check);
        store.every(PURGE_MILLIS, Engine::purge);
        return store;
    }

    static StoreException cannotOpen(Path directory, IOException cause) {
        return ErrorCode.DISK_FAILED.exception(
                "Cannot open a store in " + directory + ". Check that it is a directory which this user may write, on"
                        + " a disk with room. The cause: " + cause,
                cause);
    }

    private void every(long periodMillis, Consumer<Engine> task) {
        background.repeat(periodMillis, () -> {
            Engine current = engine;
            if (current.isRunning()) {
                task.accept(current);
            }
        });
    }

    public String name() {
        return name;
    }

    public Settings settings() {
        return environment.settings();
    }

    public Feed feed() {
        return feed;
    }

    public boolean isClosed() {
        return closed;
    }

    /** Returns the running engine, or says why there is none. */
    public Engine engine() {
        if (engine.cluster() != null) {
            awaitMember();
        }
        return runningEngine();
    }

    /** A member replaces its engine in the ordinary course of joining and catching up, so calls wait for that. */
    private void awaitMember() {
        long deadline =
                System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(settings().get(Setting.CLUSTER_TIMEOUT_MILLIS));
        while (!isAdmitted(engine)
                && !closed
                && reopeningFailure == null
                && deadline - System.nanoTime() > 0
                && !Thread.currentThread().isInterrupted()) {
            LockSupport.parkNanos(this, TimeUnit.MILLISECONDS.toNanos(10));
        }
    }

    private static boolean isAdmitted(Engine member) {
        return Objects.requireNonNull(member.cluster()).isAdmitted() && member.isRunning();
    }

    private Engine runningEngine() {
        Engine current = engine;
        if (!current.isRunning()) {
            Throwable failure = reopeningFailure;
            if (closed) {
                throw ErrorCode.STOPPED.exception("The store in " + name + " is closed.");
            } else if (failure != null) {
                throw ErrorCode.STOPPED.exception(
                        "The store in " + name + " has stopped, and keeps trying to reopen. What prevents it: "
                                + failure,
                        failure);
            }
            current.checkRunning();
        }
        return current;
    }

    private String failure() {
        try {
            runningEngine();
            return "";
        } catch (StoreException e) {
            return String.valueOf(e.getMessage());
        }
    }

    /** Returns the state of a new connection, which takes from these settings those that it may have to itself. */
    public Participant newParticipant(Settings connectionSettings) {
        return new Participant(this::engine, connectionSettings);
    }

    public XAResource xaResourceOf(Participant participant, Runnable onStart) {
        return new StoreXaResource(this, participant, onStart);
    }

    public Session connect() {
        if (closed) {
            engine();
        }
        Participant participant = newParticipant(settings());
        return new DirectSession(participant, xaResourceOf(participant, () -> {}));
    }

    private void reopen(long retryMillis) {
        try (var ignored = mutex.hold()) {
            if (closed) {
                return;
            }
            closeEngine();
            try {
                engine = opener.open(environment, supervisor);
                reopeningFailure = null;
                Log.info("The store in " + name + " has reopened.");
            } catch (IOException | RuntimeException | Error e) {
                if (!String.valueOf(reopeningFailure).equals(e.toString())) {
                    Log.error("The store in " + name + " cannot reopen yet, and will keep trying.", e);
                }
                reopeningFailure = e;
                background.later(retryMillis, () -> reopen(Math.min(2 * retryMillis, LAST_RETRY_MILLIS)));
            }
        }
    }

    private void closeEngine() {
        try {
            engine.close();
        } catch (IOException | RuntimeException e) {
            Log.warn("The store in " + name + " did not close cleanly. It will recover from its log.", e);
        }
    }

    /** Returns once no thread, file or lock is left. Can be repeated. */
    @Override
    public void close() {
        // First, so that what was delivered can still be noted.
        feed.close();
        try (var ignored = mutex.hold()) {
            if (closed) {
                return;
            }
            closed = true;
            closeEngine();
        }
        services.forEach(this::close);
        background.close();
        close(opener);
        close(lock);
    }

    private void close(Closeable part) {
        try {
            part.close();
        } catch (IOException e) {
            Log.warn("A part of the store in " + name + " did not close, and ends with this process.", e);
        }
    }

    private final class Supervisor implements Engine.Supervisor {
        @Override
        public void checkpointDue(Engine due) {
            background.later(0, due::checkpointIfDue);
        }

        @Override
        public void relieve(Runnable leading) {
            background.writeLog(leading);
        }

        @Override
        public void retired(Engine stopped) {
            background.later(FIRST_RETRY_MILLIS, () -> reopen(FIRST_RETRY_MILLIS));
        }

        @Override
        public void failed(Engine stopped, Throwable cause) {
            background.later(FIRST_RETRY_MILLIS, () -> {
                Log.error("The store in " + name + " has stopped. Nothing acknowledged is lost.", cause);
                reopen(FIRST_RETRY_MILLIS);
            });
        }
    }
}
