package io.xastore.internal.store;

import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.internal.admin.OperatorSocket;
import io.xastore.internal.admin.StoreMonitor;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.FileLostException;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.disk.OwnedDisk;
import io.xastore.internal.disk.OwnerMark;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.feed.Feed;
import io.xastore.internal.jvm.Headroom;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.session.Backend;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.mvstore.MvStoreProvider;
import io.xastore.internal.xa.Participant;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.ServiceLoader;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import javax.transaction.xa.XAResource;

/**
 * An open directory. It holds the directory throughout, runs the background work, and has an engine that fails replaced, so
 * connections outlive a full or faulty disk. Safe for use by many threads.
 */
public final class Store implements AutoCloseable {
    private static final long TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
    private static final int TICKS_FOR_A_ROUND = 10;
    private static final long UPKEEP_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    /** How long a guest goes on once it is asked to leave, so that a short command can finish. */
    private static final int TICKS_OF_GRACE = 20;

    private final String name;
    private final Environment environment;
    private final EngineOpener opener;
    private final Tenancy tenancy;
    private final Background background;
    final Keeper keeper;
    private final InDoubtWarnings warnings;
    private final HeldBranches held;
    private final RecoveryScans scans;
    private final Backend backend = Engine.backendOf(this::engine);
    private final Feed feed =
            new Feed(() -> newParticipant(settings()), () -> engine().subscriptions, () -> engine().source);
    private final Mutex closing = new Mutex();
    private volatile Runnable unregistering = () -> {};

    // For the timers' thread.
    private long ticks;
    private int ticksSinceAsked;

    /** @param unowned the same directory, for notes that must be left even when it is somebody else's */
    private Store(
            String name, Environment environment, Disk unowned, EngineOpener opener, Function<Store, Tenancy> tenancy) {
        this.name = name;
        this.environment = environment;
        this.opener = opener;
        this.background = new Background("xastore " + name);
        this.warnings = new InDoubtWarnings(name);
        this.held = new HeldBranches(unowned);
        this.scans = new RecoveryScans(held, this::isClosed, environment.clock());
        this.tenancy = tenancy.apply(this);
        this.keeper = new Keeper(name, environment, opener, this.tenancy);
    }

    /** Opens or creates the store in a directory. */
    public static Store open(Path directory, Settings settings) {
        return open(directory, settings, StoreClock.SYSTEM);
    }

    public static Store open(Path directory, Settings settings, StoreClock clock) {
        return Headroom.call(() -> open(directory, settings, clock, false, real -> EngineOpener.of(real, settings)));
    }

    /** Opens a store that closes itself when anybody else, other than a guest, wants the directory. */
    public static Store openAsGuest(Path directory, Settings settings) {
        return open(directory, settings, StoreClock.SYSTEM, true, real -> EngineOpener.of(real, settings));
    }

    /** As above, but not in the way that the settings call for. */
    public static Store openAsGuest(Path directory, Settings settings, EngineOpener opener) {
        return open(directory, settings, StoreClock.SYSTEM, true, real -> opener);
    }

    private static Store open(
            Path directory, Settings settings, StoreClock clock, boolean guest, Function<Path, EngineOpener> opener) {
        try {
            Path real = LocalDisk.createDirectory(directory);
            OwnerMark mark = new OwnerMark(real);
            Store store = new Store(
                    real.toString(),
                    environmentOf(new OwnedDisk(real, mark), settings, clock),
                    new LocalDisk(real),
                    opener.apply(real),
                    opening -> new Directory(real, mark, guest, () -> opening.listenIn(real)));
            store.start();
            store.unregistering = store.monitor().register(store.name);
            return store;
        } catch (IOException e) {
            throw cannotOpen(directory, e);
        }
    }

    /** Opens a store on any disk, and takes over its lock even if that fails. */
    public static Store open(String name, Environment environment, Closeable lock) throws IOException {
        Store store = new Store(name, environment, environment.disk(), Engine::open, opening -> lock::close);
        store.start();
        return store;
    }

    /** Returns a real directory with all that is installed to work on it. */
    public static Environment environmentOf(Path directory, Settings settings) {
        return environmentOf(new LocalDisk(directory), settings, StoreClock.SYSTEM);
    }

    private static Environment environmentOf(Disk disk, Settings settings, StoreClock clock) {
        List<StorageEngine.Provider> engines = new ArrayList<>(List.of(new MvStoreProvider()));
        ServiceLoader.load(StorageEngine.Provider.class, Store.class.getClassLoader())
                .forEach(engines::add);
        return new Environment(disk, settings, clock, engines);
    }

    static StoreException cannotOpen(Path directory, IOException cause) {
        return ErrorCode.DISK_FAILED.exception(
                "Cannot open a store in " + directory + ". Check that it is a directory which this user may write, on"
                        + " a disk with room."
                        + (cause instanceof AccessDeniedException
                                ? " For several users of one group, run: chmod -R g+rwX DIR; find DIR -type d -exec chmod g+s {} +"
                                : "")
                        + " The cause: " + cause,
                cause);
    }

    /** Returns any failure to open or to answer as the store's own error, since a manager's recovery must wait through them all. */
    public static StoreException asStoreException(Throwable failure) {
        return failure instanceof StoreException known
                ? known
                : ErrorCode.STOPPED.exception("The store cannot open. The cause: " + failure, failure);
    }

    private StoreMonitor monitor() {
        return new StoreMonitor(
                () -> keeper.latest().figures,
                keeper::failure,
                () -> ifRunning().map(engine -> engine.subscriptions),
                () -> ifRunning().map(engine -> engine.membership().members()).orElse(List.of()));
    }

    private Optional<Engine> ifRunning() {
        return Optional.of(keeper.latest()).filter(engine -> engine.health.isRunning());
    }

    private OperatorSocket listenIn(Path directory) {
        return OperatorSocket.open(
                directory, this::connect, settings(), task -> background.newThread("operator", task));
    }

    private void start() throws IOException {
        try {
            keeper.start(background, this::upkeep);
            background.repeat("timers", this::tick);
            // The command only looks, unless it is told otherwise, and its machine's clock may be anybody's.
            if (!tenancy.isGuest()) {
                background.repeat(
                        "expiry",
                        () -> ifRunning().map(engine -> engine.sweeper.step()).orElse(UPKEEP_NANOS));
            }
        } catch (IOException | RuntimeException | Error e) {
            close();
            throw e;
        }
    }

    /** The work that is quick, and must be punctual. */
    private long tick() {
        Engine engine = keeper.latest();
        engine.health.noticeFailure();
        if (tenancy.isAskedToLeave() && ++ticksSinceAsked == TICKS_OF_GRACE) {
            // On a thread that closing does not wait for, in case another thread is closing too.
            new Thread(
                            () -> close(
                                    " A server has taken it over, and any open transaction was rolled back. Run the command again, to go through the server."))
                    .start();
        }
        if (engine.health.isRunning()) {
            engine.transactions.expire();
            if (++ticks % TICKS_FOR_A_ROUND == 0) {
                checkDirectory(engine);
                engine.branches.sweep();
                warnings.check(engine.state, settings().get(Setting.IN_DOUBT_WARNING_SECONDS));
            }
        }
        return TICK_NANOS;
    }

    private void checkDirectory(Engine engine) {
        try {
            tenancy.renew();
            engine.fileWatch.check();
            engine.tables.checkFiles();
        } catch (FileLostException | RuntimeException lost) {
            engine.health.fail(lost);
        } catch (IOException e) {
            // Such as a lack of descriptors. The next round will tell.
        }
    }

    /** The work that may be slow. */
    private long upkeep(Engine engine) {
        engine.housekeeping.doWhatIsDue();
        held.review(engine);
        if (engine.log.obstacle() != null) {
            try {
                engine.log.retry();
            } catch (StoreException stillFull) {
                // The next turn tries again.
            }
        }
        // A wake-up can get lost while this thread waits for a lock.
        return engine.health.isRunning() && !engine.housekeeping.isCheckpointDue() ? UPKEEP_NANOS : 0;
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
        return keeper.isClosed();
    }

    /** Returns the running engine, or says why there is none. */
    public Engine engine() {
        return keeper.running();
    }

    /** Returns why the store takes no writes, or nothing if it does. */
    public String failure() {
        return keeper.failure();
    }

    public Backend backend() {
        return backend;
    }

    public Participant newParticipant(Settings connectionSettings) {
        return backend.newParticipant(connectionSettings);
    }

    public XAResource xaResourceOf(Participant participant, Runnable onStart) {
        return backend.xaResourceOf(participant, onStart, scans);
    }

    public Session connect() {
        if (isClosed()) {
            engine();
        }
        return backend.connect(settings(), scans);
    }

    /** Returns once no thread, file or lock is left, also if another thread is closing the store. Can be repeated. */
    @Override
    public void close() {
        close("");
    }

    private void close(String reason) {
        // First, so that what was delivered can still be noted. Outside the mutex, since a listener may be closing the
        // store too.
        feed.close();
        Headroom.call(() -> {
            try (var ignored = closing.hold()) {
                if (!isClosed()) {
                    keeper.close(reason);
                    unregistering.run();
                    close(opener);
                    close(tenancy);
                    background.close();
                }
                return true;
            }
        });
    }

    private void close(Closeable part) {
        try {
            part.close();
        } catch (IOException e) {
            Log.warn("A part of the store in " + name + " did not close, and ends with this process.", e);
        }
    }
}
