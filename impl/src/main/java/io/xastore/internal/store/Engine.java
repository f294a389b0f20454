package io.xastore.internal.store;

import io.xastore.StoreException;
import io.xastore.internal.binlog.GroupCommit;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.commit.LogCommitter;
import io.xastore.internal.disk.FileLostException;
import io.xastore.internal.error.Health;
import io.xastore.internal.expiry.Doubt;
import io.xastore.internal.expiry.Sweeper;
import io.xastore.internal.feed.DeadLetters;
import io.xastore.internal.feed.DeliveryTable;
import io.xastore.internal.feed.Positions;
import io.xastore.internal.feed.Source;
import io.xastore.internal.feed.Subscriber;
import io.xastore.internal.feed.Subscriptions;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.lock.Locks;
import io.xastore.internal.recovery.Checkpointer;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.recovery.Copies;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.recovery.FileWatch;
import io.xastore.internal.recovery.Housekeeping;
import io.xastore.internal.recovery.Recovery;
import io.xastore.internal.recovery.Retention;
import io.xastore.internal.session.Backend;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.statement.AdministrationStatements;
import io.xastore.internal.statement.LogStatements;
import io.xastore.internal.statement.Membership;
import io.xastore.internal.statement.Statements;
import io.xastore.internal.statement.VitalSigns;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.transaction.Catalogue;
import io.xastore.internal.transaction.ExpiredRows;
import io.xastore.internal.transaction.Transactions;
import io.xastore.internal.xa.Branches;
import java.io.Closeable;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One run of a store, from recovery until it is closed or fails. This is the one place that wires the parts together, from the bottom
 * up, and takes them apart again. Its parts never see it. Safe for use by many threads.
 */
public final class Engine {
    public final Health health = new Health(this::unreportedFailure, this::stopped);
    public final Settings settings;
    public final StoreClock clock;
    public final CommittedState state;
    public final Tables tables;
    public final Segments segments;
    public final Retention retention;
    public final Housekeeping housekeeping;
    public final Copies copies;
    public final LogCommitter localLog;
    public final Transactions transactions;
    public final Catalogue catalogue;
    public final Branches branches;
    public final Positions positions;
    public final Subscriptions subscriptions;
    public final Source source;
    public final GroupCommit log;
    final ChosenCommitter committer;
    final FileWatch fileWatch;
    final Sweeper sweeper;
    final VitalSigns.Parts figures;

    private final Supervisor supervisor;
    private final Checkpointer checkpointer;
    private final AdministrationStatements administration;
    private final Locks locks = new Locks();
    private final Map<String, Subscriber> subscribers = new ConcurrentHashMap<>();
    private final AtomicBoolean closed = new AtomicBoolean();
    private volatile @Nullable Cluster cluster;

    // For the thread that closes.
    private boolean logClosed;
    private boolean salvaged;

    private Engine(Environment environment, Supervisor supervisor, Recovery recovered, @Nullable Doubt doubt) {
        this.supervisor = supervisor;
        settings = environment.settings();
        clock = environment.clock();
        state = recovered.state();
        tables = recovered.tables();
        segments = recovered.segments();
        checkpointer = recovered.checkpointer();

        retention = new Retention(
                segments, () -> Positions.unreadIn(tables), checkpointer::sequence, settings, environment.clock());
        housekeeping = new Housekeeping(health, checkpointer, retention, state, tables, environment);
        fileWatch = new FileWatch(environment, segments, checkpointer);
        copies = new Copies(housekeeping, retention, segments, recovered.engines(), environment);

        log = new GroupCommit(recovered.writer(), environment.clock(), new LogHost());
        localLog = new LogCommitter(log, segments, state, housekeeping, health, settings, this::logged);
        committer = new ChosenCommitter(localLog);

        transactions = new Transactions(
                locks,
                tables,
                committer,
                state,
                housekeeping,
                health,
                () -> Positions.checkAny(tables, segments),
                environment);
        catalogue = new Catalogue(tables, state, transactions, committer, recovered.engines());
        branches = new Branches(transactions, committer, state, health, environment.clock());

        sweeper = new Sweeper(
                new ExpiredRows(tables, transactions, settings.ringSize()),
                committer,
                environment,
                state.timeMillis(),
                doubt);
        positions = new Positions(
                tables, transactions, catalogue, new DeliveryTable(tables, catalogue, committer, settings), settings);
        DeadLetters deadLetters = new DeadLetters(positions, state);
        subscriptions = new Subscriptions(positions, deadLetters, subscribers, committer, state, segments, retention);
        source = new Source(
                positions,
                deadLetters,
                subscribers,
                committer,
                state,
                segments,
                health,
                () -> health.isRunning() && obstacle() == null,
                settings.writeBufferSize());

        figures = new VitalSigns.Parts(
                state,
                transactions,
                log,
                locks,
                segments,
                deadLetters,
                sweeper,
                this::checkpointSequence,
                this::obstacle);
        LogStatements logStatements = new LogStatements(segments, state, retention, housekeeping, localLog, settings);
        administration = new AdministrationStatements(
                committer,
                this::membership,
                state,
                tables,
                recovered.engines().names(),
                transactions,
                branches,
                subscriptions,
                housekeeping,
                copies,
                new VitalSigns(() -> figures),
                logStatements,
                environment);
    }

    /** Recovers the store on a disk, or creates one. The branches in doubt hold their locks when this returns. */
    public static Engine open(Environment environment, Supervisor supervisor) throws IOException {
        Doubt doubt = Doubt.read(environment.disk()).orElse(null);
        return new Engine(
                environment,
                supervisor,
                Recovery.run(
                        environment,
                        supervisor.acknowledged(),
                        tables -> !Positions.in(tables).isEmpty()),
                doubt);
    }

    /** Wires what connections work on to whichever engine is running. */
    public static Backend backendOf(Supplier<Engine> running) {
        Supplier<Branches> branches = () -> running.get().branches;
        Supplier<Catalogue> catalogue = () -> running.get().catalogue;
        return new Backend(
                () -> running.get().transactions,
                branches,
                catalogue,
                new Statements(
                        catalogue, () -> running.get().subscriptions, branches, () -> running.get().administration));
    }

    /** Makes this a member of a cluster, before anybody works with it. */
    public void join(Cluster joined) {
        cluster = joined;
        committer.chosen = joined;
    }

    /** Returns the last event whose rows are in the table files. */
    public long checkpointSequence() {
        return checkpointer.sequence();
    }

    Membership membership() {
        return Objects.requireNonNullElse(cluster, Membership.ALONE);
    }

    /** Returns whether calls should wait. A member replaces its engine in the ordinary course of joining and catching up. */
    boolean isChangingOver() {
        Cluster member = cluster;
        return member != null && !(member.isAdmitted() && health.isRunning());
    }

    /** Returns why a running engine takes no writes, if it does not. */
    public @Nullable StoreException obstacle() {
        Throwable inLog = log.obstacle();
        StoreException refusal = membership().refusal();
        return refusal != null ? refusal : inLog != null ? GroupCommit.cannotWrite(inLog) : housekeeping.obstacle();
    }

    private @Nullable Throwable unreportedFailure() {
        return log.failure() != null ? log.failure() : locks.failure();
    }

    private void logged() {
        if (!subscribers.isEmpty()) {
            subscribers.values().forEach(Subscriber::wake);
        }
        if (housekeeping.isBufferFull()) {
            supervisor.wake();
        }
    }

    private void stopped(StoreException reason) {
        transactions.abortAll(reason);
        subscribers.values().forEach(Subscriber::wake);
        supervisor.wake();
    }

    /** Rolls back unprepared work and closes the files. Unless the engine had failed, it leaves nothing to replay. */
    public void close() throws IOException {
        health.noticeFailure();
        Cluster member = cluster;
        if (member != null && health.isRunning()) {
            member.handOver();
        }
        boolean clean = health.retire("The store is closed.");
        if (closed.getAndSet(true)) {
            return;
        }
        try (Closeable rows = checkpointer::close;
                Closeable files = segments::close;
                Closeable memory = transactions::forgetWrites) {
            if (!salvage(clean) && clean) {
                housekeeping.finish();
            }
        } finally {
            salvaged = true;
        }
    }

    /**
     * Closes the log of a stopped engine, and saves what is in memory if that is all there is of it. Returns whether it had to.
     *
     * @throws PostponedException if this must be called again, since closing would lose commits
     */
    boolean salvage(boolean clean) throws IOException {
        FileLostException loss = health.failure() instanceof FileLostException lost ? lost : null;
        if (!logClosed) {
            logClosed = true;
            try (Closeable writer = () -> log.close(clean);
                    Cluster member = cluster) {
                // Again, in case the thread that stopped the engine could not finish that.
                transactions.abortAll(health.reason());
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
            health.fail(cause);
        }
    }
}
