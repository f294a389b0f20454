package io.xastore.internal.cluster;

import java.io.IOException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.apache.ratis.grpc.server.GrpcLogAppender;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.raftlog.RaftLogIOException;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.util.AwaitForSignal;
import org.jspecify.annotations.Nullable;

/**
 * Changes when a leader sends to one follower, and from where in the log. The follower checks each request as ever.
 *
 * <ul>
 *   <li>It tells of each commit at once. Callers wait until their own member has applied an entry, and Ratis would leave a
 *       follower to hear of it with the next heartbeat, or else log and flush another entry to say so.
 *   <li>It sends a silent follower nothing but heartbeats. Ratis would reconnect for each entry, and have the store copied
 *       for each snapshot.
 *   <li>It sends the last entry again if its acknowledgement was lost. Ratis would wait for the next entry's, and there may be
 *       none: a new leader takes no work until its first is committed.
 *   <li>It asks a joining member what it has. Ratis would send it the whole store at each attempt to add it.
 *   <li>It ends once its member is dropped. If the leader was elected during the drop, Ratis would keep it, and refuse a new
 *       member of that name.
 * </ul>
 */
final class Appender extends GrpcLogAppender {
    private static final long SILENT_MILLIS = 1000;
    private static final long KNOCK_MILLIS = 200;

    private final AwaitForSignal events = new Events();
    private volatile long announced = -1;

    Appender(RaftServer.Division server, LeaderState leader, FollowerInfo follower) {
        super(server, leader, follower);
        // As for every follower of a new leader: one that has less refuses the first request, and says where it is.
        follower.setNextIndex(server.getRaftLog().getNextIndex());
        follower.setAttemptedToInstallSnapshot();
    }

    @Override
    public boolean isRunning() {
        return super.isRunning() && !isForDroppedMember();
    }

    private boolean isForDroppedMember() {
        return !getLeaderState().isFollowerBootstrapping(getFollower())
                && getServer().getRaftConf().getPeer(getFollowerId(), RaftPeerRole.FOLLOWER, RaftPeerRole.LISTENER)
                        == null;
    }

    /** Ratis means to replace an appender that fails, as when a purge overtakes it, but by then takes it for stopped. */
    @Override
    public void run() throws IOException {
        try {
            super.run();
        } catch (IOException | RuntimeException e) {
            if (!isRunning()) {
                throw e;
            }
            System.getLogger("io.xastore").log(System.Logger.Level.INFO, "Starting " + this + " again, after " + e);
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(KNOCK_MILLIS));
            getLeaderState().restart(this);
        } finally {
            if (super.isRunning() && isForDroppedMember()) {
                // This only removes it, since there is no member to start another for.
                getLeaderState().restart(this);
            }
        }
    }

    /** Entries go with the term of the one before them, so that must be known too. */
    private boolean isBehindLog() {
        long previous = getFollower().getNextIndex() - 1;
        SnapshotInfo latest = getServer().getStateMachine().getLatestSnapshot();
        long start = getRaftLog().getStartIndex();
        return previous < start - 1
                || (previous == start - 1
                        && latest != null
                        && previous >= 0
                        && previous != latest.getIndex()
                        && previous != getFollower().getSnapshotIndex());
    }

    private boolean isSilent() {
        return getFollower().getLastRpcResponseTime().elapsedTimeMs() >= SILENT_MILLIS;
    }

    private void rewindIfUnacknowledged() {
        long last = getRaftLog().getNextIndex() - 1;
        if (getFollower().getNextIndex() > last
                && getFollower().getMatchIndex() < last
                && getRaftLog().getLastCommittedIndex() < last
                && !hasPendingDataRequests()) {
            getFollower().setNextIndex(last);
        }
    }

    /** While entries are under way, a heartbeat could overtake them and be refused. */
    @Override
    public long getHeartbeatWaitTimeMs() {
        boolean idle = getFollower().getMatchIndex() + 1 == getRaftLog().getNextIndex();
        return idle && getRaftLog().getLastCommittedIndex() > announced ? 0 : super.getHeartbeatWaitTimeMs();
    }

    @Override
    public @Nullable AppendEntriesRequestProto newAppendEntriesRequest(long callId, boolean heartbeat)
            throws RaftLogIOException {
        if (getHeartbeatWaitTimeMs() <= 0) {
            rewindIfUnacknowledged();
        } else if (heartbeat) {
            // Ratis asks for one whenever it has to hold entries back, and its answer would make it ask again.
            return null;
        }
        long stored = getFollower().getMatchIndex();
        AppendEntriesRequestProto request =
                super.newAppendEntriesRequest(callId, heartbeat || isSilent() || isBehindLog());
        if (request != null) {
            announced = Math.min(request.getLeaderCommit(), stored);
        }
        return request;
    }

    @Override
    public @Nullable SnapshotInfo shouldInstallSnapshot() {
        if (isSilent()) {
            return null;
        }
        // Even if the log is whole: see StoreMachine.isSnapshotDue.
        boolean isEmptyJoiner =
                getFollower().getNextIndex() == 0 && getLeaderState().isFollowerBootstrapping(getFollower());
        return isEmptyJoiner || isBehindLog()
                ? getServer().getStateMachine().getLatestSnapshot()
                : super.shouldInstallSnapshot();
    }

    @Override
    public AwaitForSignal getEventAwaitForSignal() {
        return events;
    }

    /** Ratis's own forgets a signal that comes just before the wait, which then lasts until the next heartbeat. */
    private final class Events extends AwaitForSignal {
        private final Semaphore signals = new Semaphore(0);

        Events() {
            super("appender");
        }

        @Override
        public boolean await(long time, TimeUnit unit) throws InterruptedException {
            if (isSilent()) {
                Thread.sleep(KNOCK_MILLIS);
                return false;
            }
            boolean signalled = signals.tryAcquire(time, unit);
            signals.drainPermits();
            return signalled;
        }

        @Override
        public void signal() {
            signals.release();
        }
    }
}
