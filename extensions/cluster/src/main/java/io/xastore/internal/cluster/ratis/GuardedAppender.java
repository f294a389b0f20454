package io.xastore.internal.cluster.ratis;

import java.io.IOException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.apache.ratis.grpc.server.GrpcLogAppender;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.raftlog.RaftLogIOException;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.util.AwaitForSignal;
import org.jspecify.annotations.Nullable;

/**
 * Changes when a leader sends to one {@link FollowerProgress}, and from where in the log. That one checks each request as ever.
 *
 * <ul>
 *   <li>It tells of each commit at once. Callers wait until their own member has applied an entry, and Ratis would leave a
 *       follower to hear of it with the next heartbeat, or else log and flush another entry to say so.
 *   <li>It sends a silent follower nothing but heartbeats. Ratis would reconnect for each entry, and have the store copied
 *       for each snapshot.
 *   <li>It ends once its member is dropped. If the leader was elected during the drop, Ratis would keep it, and refuse a new
 *       member of that name.
 * </ul>
 */
final class GuardedAppender extends GrpcLogAppender {
    private static final long KNOCK_MILLIS = 200;

    /** How long a follower that is not writing may go without news of a commit, in case an entry comes to carry it. */
    private static final long NEWS_MILLIS = 5;

    private static final int KNOCKS_BETWEEN_SNAPSHOTS = 10;

    private final FollowerProgress follower;
    private final String followerName = getFollowerId().toString();
    private final AwaitForSignal events = new Events();
    private volatile long announced = -1;
    private volatile boolean forgotten;
    private int knocksBeforeSnapshot;

    GuardedAppender(RaftServer.Division server, LeaderState leader, FollowerInfo info) {
        super(server, leader, info);
        this.follower = new FollowerProgress(server, leader, info);
    }

    @Override
    public boolean isRunning() {
        return super.isRunning() && !follower.isDropped() && !forgotten;
    }

    /** Ratis never goes back behind what a follower has acknowledged, so one that has lost some of that would never catch up. */
    @Override
    protected long getNextIndexForInconsistency(long requestFirstIndex, long replyNextIndex) {
        if (replyNextIndex <= getFollower().getMatchIndex() && !follower.isJoining()) {
            forgotten = true;
        }
        return super.getNextIndexForInconsistency(requestFirstIndex, replyNextIndex);
    }

    /** Ratis replaces an appender that fails, but not a joiner's, which would then pass for up to date. So its join is left to time out. */
    @Override
    public void run() throws IOException {
        try {
            super.run();
        } catch (IOException | RuntimeException e) {
            while (follower.isJoining() && super.isRunning()) {
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(KNOCK_MILLIS));
                follower.reviewJoin();
            }
            throw e;
        }
        if (super.isRunning()) {
            // For a dropped member this only removes it.
            getLeaderState().restart(this);
        }
    }

    /** While entries are under way, a heartbeat could overtake them and be refused. */
    @Override
    public long getHeartbeatWaitTimeMs() {
        boolean idle = follower.hasWholeLog() && !hasPendingDataRequests();
        if (!idle || getRaftLog().getLastCommittedIndex() <= announced) {
            return super.getHeartbeatWaitTimeMs();
        }
        return ((StoppingMachine) getServer().getStateMachine()).isAwaitedBy(followerName)
                ? 0
                : Math.max(
                        0, NEWS_MILLIS - getFollower().getLastRpcResponseTime().elapsedTimeMs());
    }

    @Override
    public @Nullable AppendEntriesRequestProto newAppendEntriesRequest(long callId, boolean heartbeat)
            throws RaftLogIOException {
        boolean due = getHeartbeatWaitTimeMs() <= 0;
        if (heartbeat && !due) {
            // Ratis asks for one whenever it has to hold entries back, and its answer would make it ask again.
            return null;
        } else if (due && !hasPendingDataRequests()) {
            follower.rewindIfUnacknowledged();
        }
        long stored = getFollower().getMatchIndex();
        AppendEntriesRequestProto request =
                super.newAppendEntriesRequest(callId, heartbeat || follower.isSilent() || needsSnapshot());
        if (request != null) {
            announced = Math.min(request.getLeaderCommit(), stored);
        }
        return request;
    }

    @Override
    public @Nullable SnapshotInfo shouldInstallSnapshot() {
        if (follower.isSilent()) {
            return null;
        }
        SnapshotInfo snapshot = needsSnapshot() ? getServer().getStateMachine().getLatestSnapshot() : null;
        if (snapshot != null && knocksBeforeSnapshot > 0) {
            return null;
        }
        // If it still needs one after this, the attempt has failed, perhaps for a full disk.
        knocksBeforeSnapshot = snapshot == null ? 0 : KNOCKS_BETWEEN_SNAPSHOTS;
        return snapshot;
    }

    /** An empty joiner needs one even if the log is whole: see {@code StoreMachine.isSnapshotDue}. */
    private boolean needsSnapshot() {
        return getServer().getStateMachine().getLatestSnapshot() != null
                && (shouldInstallSnapshot(true) || (getFollower().getNextIndex() == 0 && follower.isJoining()));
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
            follower.reviewJoin();
            if (follower.isSilent() || (knocksBeforeSnapshot > 0 && needsSnapshot())) {
                knocksBeforeSnapshot = Math.max(0, knocksBeforeSnapshot - 1);
                awaitKnock();
                return false;
            }
            boolean signalled = signals.tryAcquire(time, unit);
            signals.drainPermits();
            return signalled;
        }

        /** Every follower of a new leader counts as silent until its first answer, which must not cost a whole pause. */
        private void awaitKnock() throws InterruptedException {
            boolean wasSilent = follower.isSilent();
            long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(KNOCK_MILLIS);
            while (!(wasSilent && !follower.isSilent())
                    && signals.tryAcquire(end - System.nanoTime(), TimeUnit.NANOSECONDS)
                    && end - System.nanoTime() > 0) {
                signals.drainPermits();
            }
        }

        @Override
        public void signal() {
            signals.release();
        }
    }
}
