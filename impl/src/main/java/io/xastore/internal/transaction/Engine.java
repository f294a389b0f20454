package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.binlog.GroupCommit;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.lock.Locks;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Tables;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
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
        /** Asks for a call of {@link #checkpointIfDue}. Without one, the next writer does the work. */
        void checkpointDue(Engine engine);

        /** Runs the leading of a busy log on a thread that has nothing else to do, or else on the caller's. */
        default void relieve(Runnable leading) {
            leading.run();
        }

        /** The engine has stopped, and must be {@linkplain #close closed}. */
        void failed(Engine engine, Throwable cause);

        /** As {@link #failed}, but nothing is wrong. */
        default void retired(Engine engine) {}
    }

    private final Environment environment;
    private final Supervisor supervisor;
    private final Recovery parts;
    private final GroupCommit log;
    private final long ringSize;
    private final long writeBufferSize;
    private final Locks locks = new Locks();
    private final Transactions transactions;
    private final Branches branches;
    private final Catalogue catalogue;
    private final Retention retention;
    private final Subscriptions subscriptions = new Subscriptions(this);
    private final AtomicBoolean closed = new AtomicBoolean();
    private final AtomicBoolean checkpointRequested = new AtomicBoolean();
    private final AtomicReference<@Nullable StoreException> stopReason = new AtomicReference<>();

    private volatile @Nullable Cluster cluster;

    private Engine(Environment environment, Supervisor supervisor, Recovery parts) {
        this.environment = environment;
        this.supervisor = supervisor;
        this.parts = parts;
        this.log = new GroupCommit(parts.writer(), environment.clock(), new LogHost());
        this.ringSize = environment.settings().ringSize();
        // A third of a ring leaves room for the writes that arrive while a checkpoint runs.
        this.writeBufferSize = Math.min(
                environment.settings().get(Setting.WRITE_BUFFER_SIZE), ringSize == 0 ? Long.MAX_VALUE : ringSize / 3);
        this.transactions = new Transactions(this, environment.settings());
        this.branches = new Branches(this);
        this.catalogue = new Catalogue(this, parts.engines());
        this.retention = new Retention(parts.segments(), this::lastingNeeds);
    }

    /** Recovers the store on a disk, or creates one. The branches in doubt hold their locks when this returns. */
    public static Engine open(Environment environment, Supervisor supervisor) throws IOException {
        Engine engine = new Engine(environment, supervisor, Recovery.run(environment));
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
        // A decision never waits: its writes are in memory already, and it must not depend on the table files.
        if (!event.writes().isEmpty()) {
            awaitRoom();
        }

        LoggedEvent entry = new LoggedEvent(state(), event, earlierSequence, fullerForm);
        if (ringSize > 0 && entry.size() > ringSize / 2) {
            throw ErrorCode.ROLLED_BACK.exception(
                    "The transaction was rolled back, because its writes and locks take more than half of "
                            + settings().describe(Setting.LOG_RING_SIZE) + ". Make it smaller, or raise the setting.");
        }
        long sequence = log.append(entry);
        appended();
        return sequence;
    }

    /** Logs what a cluster has accepted. */
    void appendAll(List<LoggedEvent> entries) {
        checkRunning();
        awaitRoom();
        log.appendAll(entries);
        appended();
    }

    /** Waits for a checkpoint once the buffer is well over its size, which is what bounds memory. */
    private void awaitRoom() {
        if (state().backlog() >= writeBufferSize + writeBufferSize / 8) {
            checkpointIfDue();
        }
    }

    private void appended() {
        subscriptions.wakeAll();
        if (state().backlog() >= writeBufferSize && !checkpointRequested.getAndSet(true)) {
            try {
                supervisor.checkpointDue(this);
            } catch (RuntimeException | Error e) {
                // The event is durable, and its caller must hear so. A later writer takes the checkpoint.
                checkpointRequested.set(false);
            }
        }
    }

    public void checkpointIfDue() {
        checkpointRequested.set(false);
        checkpoint(writeBufferSize);
    }

    /** Takes a checkpoint of everything committed so far. */
    public void checkpoint() {
        checkpoint(0);
    }

    private void checkpoint(long leastBacklog) {
        orStop(() -> {
            parts.checkpointer().checkpoint(leastBacklog);
            return true;
        });
        purge();
    }

    public void rotateLog() {
        checkRunning();
        segments().checkKeepsHistory("Flushing the log files");
        log.rotate();
        subscriptions.wakeAll();
    }

    /** Deletes the log files that nobody needs and that the retention settings do not keep. */
    public void purge() {
        long oldest = clock().millis() - TimeUnit.HOURS.toMillis(settings().get(Setting.LOG_RETENTION_HOURS));
        long size = settings().get(Setting.LOG_RETENTION_SIZE);
        orStop(() -> retention.purge(
                (next, totalSize) -> ringSize > 0 || totalSize > size || next.createdMillis() < oldest));
    }

    /** Deletes the log files before one that nobody needs, and returns why any others were kept. */
    public String purgeBelow(long fileNumber) {
        return orStop(() -> retention.purge((next, totalSize) -> next.number() <= fileNumber));
    }

    private Stream<Retention.Need> lastingNeeds() {
        return Stream.concat(
                subscriptions.needs(),
                Stream.of(new Retention.Need(checkpointSequence() + 1, "recovery needs it until the next checkpoint")));
    }

    /** Takes a checkpoint whose files stay until they have been copied. */
    Checkpointer.Pinned checkpointAndPin() {
        return orStop(parts.checkpointer()::checkpointAndPin);
    }

    /** Runs work on the store's own files, any failure of which stops the engine. */
    private <T> T orStop(Callable<T> work) {
        checkRunning();
        try {
            return work.call();
        } catch (Exception | Error e) {
            fail(e);
            throw ErrorCode.again(Objects.requireNonNull(stopReason.get()));
        }
    }

    public boolean isRunning() {
        return stopReason.get() == null;
    }

    public void checkRunning() {
        StoreException reason = stopReason.get();
        if (reason != null) {
            throw ErrorCode.again(reason);
        }
    }

    /** Stops the engine so that a new one takes its place. */
    public void retire(String reason) {
        if (stop(ErrorCode.STOPPED.exception(reason))) {
            supervisor.retired(this);
        }
    }

    public void fail(Throwable cause) {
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
        boolean clean = stop(ErrorCode.STOPPED.exception("The store is closed."));
        if (closed.getAndSet(true)) {
            return;
        }
        try {
            if (cluster != null) {
                cluster.close();
            }
            log.close(clean);
            if (clean) {
                parts.checkpointer().checkpoint(1);
            }
        } finally {
            segments().close();
            parts.checkpointer().close();
        }
    }

    private final class LogHost implements GroupCommit.Host {
        @Override
        public void relieve(Runnable leading) {
            supervisor.relieve(leading);
        }

        @Override
        public void makeRoom() {
            checkpoint();
        }

        @Override
        public void failed(Throwable cause) {
            fail(cause);
        }
    }
}
