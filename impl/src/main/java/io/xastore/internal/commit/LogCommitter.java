package io.xastore.internal.commit;

import io.xastore.StoreException;
import io.xastore.internal.binlog.GroupCommit;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.error.Health;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.recovery.Housekeeping;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;

/** Commits through the store's own log: for a store that is alone, and for each member once its cluster has accepted an event. */
public final class LogCommitter implements Committer {
    /** Commits above this size enter the write buffer one at a time, so that they cannot all find room at once. */
    private static final int LARGE_COMMIT = 1 << 20;

    private final GroupCommit log;
    private final Segments segments;
    private final CommittedState state;
    private final Housekeeping housekeeping;
    private final Health health;
    private final Settings settings;
    private final Runnable onLogged;
    private final Mutex largeCommits = new Mutex();
    private final Mutex raising = new Mutex();

    /** @param onLogged wakes those who have work once the log has grown */
    public LogCommitter(
            GroupCommit log,
            Segments segments,
            CommittedState state,
            Housekeeping housekeeping,
            Health health,
            Settings settings,
            Runnable onLogged) {
        this.log = log;
        this.segments = segments;
        this.state = state;
        this.housekeeping = housekeeping;
        this.health = health;
        this.settings = settings;
        this.onLogged = onLogged;
    }

    @Override
    public long commit(Proposal proposal) {
        Event event = proposal.event();
        if (event == null) {
            return 0;
        }
        LoggedEvent entry = new LoggedEvent(
                state, event, event instanceof Event.CommitPrepared commit ? state.inDoubt(commit.xid()) : null);
        // Only now, since a closed engine has let go of the branch's writes.
        health.checkRunning();
        if (settings.ringSize() > 0 && entry.size() > settings.ringSize() / 2) {
            throw ErrorCode.ROLLED_BACK.exception(
                    "The transaction was rolled back, because its writes and locks take more than half of "
                            + settings.describe(Setting.LOG_RING_SIZE) + ". Make it smaller, or raise the setting.");
        }
        if (segments.version() < event.version()) {
            raiseVersion(event.version());
        }
        // A decision never waits: its writes are in memory already, and it must not depend on the table files.
        if (event.writes().isEmpty()) {
            return append(entry);
        } else if (entry.size() < LARGE_COMMIT) {
            housekeeping.makeRoomInBuffer(0);
            return append(entry);
        }
        try (var ignored = largeCommits.hold()) {
            housekeeping.makeRoomInBuffer(entry.size());
            return append(entry);
        }
    }

    /** Goes on in a log file that an older release refuses by name, before the first event that it could not read. */
    private void raiseVersion(int version) {
        try (var ignored = raising.hold()) {
            if (segments.version() < version) {
                segments.raiseVersion(version);
                log.rotate();
            }
        } catch (PostponedException e) {
            throw GroupCommit.cannotWrite(e);
        }
    }

    private long append(LoggedEvent entry) {
        long sequence = log.append(entry);
        logged();
        return sequence;
    }

    /** Logs events that have been decided elsewhere. They cannot be refused, so a lack of room stops the engine. */
    public void appendAll(List<LoggedEvent> entries) {
        health.checkRunning();
        try {
            housekeeping.makeRoomInBuffer(0);
            housekeeping.awaitMemory(() -> 0);
        } catch (StoreException e) {
            health.fail(e);
            throw health.reason();
        }
        log.appendAll(entries);
        logged();
    }

    /** Makes those events durable here too, or stops the engine. */
    public void flush() {
        try {
            log.flush();
        } catch (IOException | RuntimeException e) {
            health.fail(e);
            throw health.reason();
        }
    }

    /** Durably takes the store to format 2, between two events. See {@link CommittedState#beginHistory}. */
    public void beginHistory(long checksum, Function<BranchId, String> owners) throws IOException {
        segments.raiseVersion(2);
        rotate();
        state.beginHistory(checksum, owners);
        housekeeping.checkpoint();
    }

    /** Goes on in a new log file. */
    public void rotate() throws IOException {
        health.checkRunning();
        log.rotate();
        logged();
    }

    private void logged() {
        try {
            onLogged.run();
        } catch (RuntimeException | Error e) {
            // The event is durable, and its caller must hear so. Subscribers and housekeeping look again by themselves.
        }
    }

    @Override
    public List<BranchId> preparedHere() {
        return state.inDoubt().stream().map(InDoubt::xid).toList();
    }
}
