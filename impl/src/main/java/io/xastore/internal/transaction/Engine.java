package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.binlog.GroupCommit;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.FileLostException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.lock.Locks;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Tables;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One run of a store, from recovery until it is closed or fails. Safe for use by many threads.
 *
 * <p>After a failed write nothing in memory can be trusted to match the disk, so nothing is repaired: the engine stops
 * for good, and the store recovers a new one from the files, exactly as after a crash.
 */
public final class Engine {
    /** Who runs the background work. Its methods are called on committing threads, and must return at once. */
    public interface Supervisor {
        /** Asks for a call of {@link Housekeeping#doWhatIsDue}. Without one, the next writer does the work. */
        void checkpointDue(Engine engine);

        /** Runs the leading of a busy log on a thread that has nothing else to do, or else on the caller's. */
        default void relieve(Runnable leading) {
            leading.run();
        }

        /** The engine has stopped, and must be {@linkplain #close closed}. */
        void failed(Engine engine, Throwable cause);

        /** As {@link #failed}, but nothing is wrong. */
        default void retired(Engine engine) {}

        /** Returns the last event of the engine before, which the next must have too, or null if anything will do. */
        default @Nullable Gtid acknowledged() {
            return null;
        }
    }

    /** Commits above this size enter the write buffer one at a time, so that they cannot all find room at once. */
    private static final int LARGE_COMMIT = 1 << 20;

    private final Environment environment;
    private final Supervisor supervisor;
    private final Recovery parts;
    private final GroupCommit log;
    private final long ringSize;
    private final Housekeeping housekeeping;
    private final FileWatch fileWatch;
    private final Mutex largeCommits = new Mutex();
    private final Locks locks = new Locks();
    private final Transactions transactions;
    private final Branches branches;
    private final Catalogue catalogue;
    private final Retention retention;
    private final Subscriptions subscriptions = new Subscriptions(this);
    private final AtomicBoolean closed = new AtomicBoolean();

    private final AtomicReference<@Nullable StoreException> stopReason = new AtomicReference<>();

    private volatile @Nullable Cluster cluster;
    private volatile @Nullable Throwable failure;

    // For the thread that closes.
    private boolean logClosed;
    private boolean salvaged;

    private Engine(Environment environment, Supervisor supervisor, Recovery parts) {
        this.environment = environment;
        this.supervisor = supervisor;
        this.parts = parts;
        this.log = new GroupCommit(parts.writer(), environment.clock(), new LogHost());
        this.ringSize = environment.settings().ringSize();

        this.transactions = new Transactions(this, environment.settings());
        this.branches = new Branches(this);
        this.catalogue = new Catalogue(this, parts.engines());
        this.retention =
                new Retention(parts.segments(), this::lastingNeeds, environment.settings(), environment.clock());
        this.housekeeping = new Housekeeping(this, parts.checkpointer(), retention, parts.state(), environment);
        this.fileWatch = new FileWatch(environment, parts.segments(), parts.checkpointer());
    }

    /** Recovers the store on a disk, or creates one. The branches in doubt hold their locks when this returns. */
    public static Engine open(Environment environment, Supervisor supervisor) throws IOException {
        Engine engine = new Engine(environment, supervisor, Recovery.run(environment, supervisor.acknowledged()));
        engine.state().inDoubt().forEach(engine.branches::restore);
        return engine;
    }

    /** Makes this a member of a cluster, before anybody works with it. */
    public void join(Cluster joined) {
        cluster = joined;
    }

    /** Returns null for a single store. */
    public @Nullable Cluster cluster() {
        return cluster;
    }

    /** Returns once everything that was acknowledged before the call can be seen here, whichever member did it. */
    public void catchUp() {
        Cluster member = cluster;
        if (member != null) {
            member.catchUp();
        }
    }

    void checkWritable() {
        Cluster member = cluster;
        if (member != null) {
            member.checkWritable();
        }
    }

    public UUID storeId() {
        return parts.storeId();
    }

    public Settings settings() {
        return environment.settings();
    }

    public StoreClock clock() {
        return environment.clock();
    }

    public CommittedState state() {
        return parts.state();
    }

    public Tables tables() {
        return parts.state().tables();
    }

    public Segments segments() {
        return parts.segments();
    }

    public Locks locks() {
        return locks;
    }

    public Transactions transactions() {
        return transactions;
    }

    public Branches branches() {
        return branches;
    }

    public Catalogue catalogue() {
        return catalogue;
    }

    public Subscriptions subscriptions() {
        return subscriptions;
    }

    public Retention retention() {
        return retention;
    }

    public Housekeeping housekeeping() {
        return housekeeping;
    }

    public GroupCommit log() {
        return log;
    }

    public Gtid gtid(long sequence) {
        return new Gtid(storeId(), sequence);
    }

    public long checkpointSequence() {
        return parts.checkpointer().sequence();
    }

    /** Logs an event, and returns its sequence once it is durable and applied. */
    long append(Event event) {
        return append(event, 0, event);
    }

    /** As {@link #append(Event)}, but logs the fuller form unless the file also has the given earlier event. */
    long append(Event event, long earlierSequence, Event fullerForm) {
        checkRunning();
        Cluster member = cluster;
        if (member != null) {
            return member.submit(new Cluster.Proposal(event, List.of(), state().sequence(), null));
        }

        LoggedEvent entry = new LoggedEvent(state(), event, earlierSequence, fullerForm);
        if (ringSize > 0 && entry.size() > ringSize / 2) {
            throw ErrorCode.ROLLED_BACK.exception(
                    "The transaction was rolled back, because its writes and locks take more than half of "
                            + settings().describe(Setting.LOG_RING_SIZE) + ". Make it smaller, or raise the setting.");
        }
        // A decision never waits: its writes are in memory already, and it must not depend on the table files.
        if (event.writes().isEmpty()) {
            return append(entry);
        } else if (entry.size() < LARGE_COMMIT) {
            housekeeping.awaitRoomInBuffer(0);
            return append(entry);
        }
        try (var ignored = largeCommits.hold()) {
            housekeeping.awaitRoomInBuffer(entry.size());
            return append(entry);
        }
    }

    private long append(LoggedEvent entry) {
        long sequence = log.append(entry);
        appended();
        return sequence;
    }

    /** Logs what a cluster has accepted. */
    void appendAll(List<LoggedEvent> entries) {
        checkRunning();
        // Other members' commits cannot be refused.
        try {
            housekeeping.awaitRoomInBuffer(0);
            housekeeping.awaitMemory(() -> 0);
        } catch (StoreException e) {
            throw failed(e);
        }
        log.appendAll(entries);
        appended();
    }

    private void appended() {
        try {
            subscriptions.wakeAll();
            if (housekeeping.isBufferFull()) {
                supervisor.checkpointDue(this);
            }
        } catch (RuntimeException | Error e) {
            // The event is durable, and its caller must hear so. Subscribers and housekeeping look again by themselves.
        }
    }

    /** Takes a checkpoint of everything committed so far. */
    public void checkpoint() {
        housekeeping.checkpoint();
    }

    public void rotateLog() throws IOException {
        checkRunning();
        segments().checkKeepsHistory("Flushing the log files");
        log.rotate();
        subscriptions.wakeAll();
    }

    /** Deletes the log files that nobody needs and that the retention settings do not keep. */
    public void purge() {
        housekeeping.purge();
    }

    private Stream<Retention.Need> lastingNeeds() {
        return Stream.concat(
                subscriptions.needs(),
                Stream.of(new Retention.Need(checkpointSequence() + 1, "recovery needs it until the next checkpoint")));
    }

    /** Takes a checkpoint whose files stay until they have been copied. */
    Checkpointer.Pinned checkpointAndPin() {
        return housekeeping.checkpointAndPin();
    }

    /** Stops the engine if a thread has met an Error in shared state, and was unable to say so. */
    public void noticeFailure() {
        Throwable cause = failure != null ? failure : log.failure() != null ? log.failure() : locks.failure();
        if (cause != null && stopReason.get() == null) {
            fail(cause);
        }
    }

    /** Stops the engine if one of its files is gone. */
    public void checkFiles() {
        try {
            fileWatch.check();
            tables().checkFiles();
        } catch (FileLostException | RuntimeException e) {
            fail(e);
        } catch (IOException e) {
            // Such as a lack of descriptors. The next look will tell.
        }
    }

    /** Returns why a running engine takes no writes, if it does not. */
    public @Nullable StoreException obstacle() {
        Throwable inLog = log.obstacle();
        return inLog != null ? GroupCommit.cannotWrite(inLog) : housekeeping.obstacle();
    }

    /** Returns what has stopped the engine, unless it is running or was stopped on purpose. */
    public @Nullable Throwable failure() {
        return failure;
    }

    public boolean isRunning() {
        return stopReason.get() == null && failure == null && locks.failure() == null;
    }

    public void checkRunning() {
        if (!isRunning()) {
            noticeFailure();
            throw ErrorCode.again(Objects.requireNonNull(stopReason.get()));
        }
    }

    /** Stops the engine so that a new one takes its place. */
    public void retire(String reason) {
        if (stop(ErrorCode.STOPPED.exception(reason))) {
            supervisor.retired(this);
        }
    }

    /** Stops the engine, and returns the error for the caller. */
    StoreException failed(Throwable cause) {
        fail(cause);
        return ErrorCode.again(Objects.requireNonNull(stopReason.get()));
    }

    public void fail(Throwable cause) {
        // First, since all the rest takes stack and memory.
        if (failure == null && stopReason.get() == null) {
            failure = cause;
        }
        String message = "The store has stopped after a failure. It reopens by itself once the disk works and has room."
                + " The cause: " + cause;
        if (stop(ErrorCode.STOPPED.exception(message, cause))) {
            supervisor.failed(this, cause);
        }
    }

    private boolean stop(StoreException reason) {
        boolean first = stopReason.compareAndSet(null, reason);
        if (first) {
            transactions.abortAll(reason);
            subscriptions.wakeAll();
        }
        return first;
    }

    /** Rolls back unprepared work and closes the files. Unless the engine had failed, it leaves nothing to replay. */
    public void close() throws IOException {
        noticeFailure();
        boolean clean = stop(ErrorCode.STOPPED.exception("The store is closed."));
        if (closed.getAndSet(true)) {
            return;
        }
        try (Closeable tables = parts.checkpointer()::close;
                Closeable files = segments()::close;
                Closeable memory = transactions::forgetWrites;
                Closeable once = () -> salvaged = true) {
            if (!salvage(clean) && clean) {
                housekeeping.finish();
            }
        }
    }

    /**
     * Closes the log of a stopped engine, and saves what is in memory if that is all there is of it. Returns whether it had to.
     *
     * @throws PostponedException if this must be called again, since closing would lose commits
     */
    public boolean salvage(boolean clean) throws IOException {
        FileLostException loss = failure instanceof FileLostException lost ? lost : null;
        if (!logClosed) {
            logClosed = true;
            try (Closeable closing = () -> log.close(clean)) {
                // Again, in case the thread that stopped the engine could not finish that.
                transactions.abortAll(Objects.requireNonNull(stopReason.get()));
                if (cluster != null) {
                    cluster.close();
                }
            } catch (FileLostException e) {
                loss = e;
            }
        }
        boolean rescued = !salvaged && fileWatch.rescueIfLost(loss);
        salvaged = true;
        return rescued;
    }

    private final class LogHost implements GroupCommit.Host {
        @Override
        public void relieve(Runnable leading) {
            supervisor.relieve(leading);
        }

        @Override
        public void makeRoom() throws IOException {
            housekeeping.freeRing();
        }

        @Override
        public void failed(Throwable cause) {
            fail(cause);
        }
    }
}
