package io.xastore.internal.cluster;

import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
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
 * Changes when, and never what, a leader sends to one follower.
 *
 * <ul>
 *   <li>It tells of each commit at once. Callers wait until their own member has applied an entry, and Ratis would leave a
 *       follower to hear of it with the next heartbeat, or else log and flush another entry to say so.
 *   <li>It sends a silent follower nothing but heartbeats. Ratis would reconnect for each entry, and have the store copied
 *       for each snapshot.
 * </ul>
 */
final class Appender extends GrpcLogAppender {
    private static final long SILENT_MILLIS = 1000;
    private static final long KNOCK_MILLIS = 200;

    private final AwaitForSignal events = new Events();
    private volatile long announced = -1;

    Appender(RaftServer.Division server, LeaderState leader, FollowerInfo follower) {
        super(server, leader, follower);
    }

    private boolean isSilent() {
        return getFollower().getLastRpcResponseTime().elapsedTimeMs() > SILENT_MILLIS;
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
        long stored = getFollower().getMatchIndex();
        // It may have begun to answer just now, after a snapshot was withheld.
        boolean entriesAreGone = getFollower().getNextIndex() < getRaftLog().getStartIndex();
        AppendEntriesRequestProto request =
                super.newAppendEntriesRequest(callId, heartbeat || isSilent() || entriesAreGone);
        if (request != null) {
            announced = Math.min(request.getLeaderCommit(), stored);
        }
        return request;
    }

    @Override
    public @Nullable SnapshotInfo shouldInstallSnapshot() {
        return isSilent() ? null : super.shouldInstallSnapshot();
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
