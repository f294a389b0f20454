package io.xastore.internal.cluster.ratis;

import java.lang.reflect.Method;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.raftlog.RaftLog;

/** Where a leader takes one follower to be, in the log and in the cluster. It corrects Ratis's record of that. */
final class FollowerProgress {
    private final RaftServer.Division server;
    private final LeaderState leader;
    private final FollowerInfo info;
    private final RaftLog log;

    /**
     * Begins at the log's end, so one that has less refuses the first request and says where it is. Ratis would send a joiner the whole store at each attempt to add it.
     */
    FollowerProgress(RaftServer.Division server, LeaderState leader, FollowerInfo info) {
        this.server = server;
        this.leader = leader;
        this.info = info;
        this.log = server.getRaftLog();
        info.setNextIndex(log.getNextIndex());
        info.setAttemptedToInstallSnapshot();
        if (leader.isFollowerBootstrapping(info) && isMember()) {
            markJoined();
        }
    }

    /** Returns whether the longest wait for an election has passed since its last answer. */
    boolean isSilent() {
        return info.getLastRpcResponseTime().elapsedTimeMs()
                >= server.properties().maxRpcTimeoutMs();
    }

    boolean isJoining() {
        return leader.isFollowerBootstrapping(info) && !isMember();
    }

    boolean isDropped() {
        return !leader.isFollowerBootstrapping(info) && !isMember();
    }

    private boolean isMember() {
        return server.getRaftConf().getPeer(info.getId(), RaftPeerRole.FOLLOWER, RaftPeerRole.LISTENER) != null;
    }

    boolean hasWholeLog() {
        return info.getMatchIndex() + 1 == log.getNextIndex();
    }

    /**
     * Has the last entry sent again if it waits for an acknowledgement that was lost. Ratis would wait for the next entry's, and there may be none: a new leader takes no work until its first is committed.
     */
    void rewindIfUnacknowledged() {
        long last = log.getNextIndex() - 1;
        if (info.getNextIndex() > last && info.getMatchIndex() < last && log.getLastCommittedIndex() < last) {
            info.setNextIndex(last);
            // In case it has only just arrived.
            info.updateNextIndex(info.getMatchIndex() + 1);
        }
    }

    /** Moves a join on to its end, whichever that is. */
    void reviewJoin() {
        if (!leader.isFollowerBootstrapping(info)) {
            return;
        }
        if (isMember()) {
            markJoined();
        } else if (isSilent()) {
            // A busy leader checks a join's timeout only on this call, and refuses every other change until then.
            leader.onFollowerSuccessAppendEntries(info);
        }
    }

    /**
     * Ratis leaves this out for a replica, and for a member whose appender it has replaced. It then treats their answers as a joiner's, and gives up on them along with the next join that fails.
     */
    private void markJoined() {
        // The monitor under which Ratis looks at its joiners.
        synchronized (server) {
            try {
                Method catchUp = info.getClass().getDeclaredMethod("catchUp");
                catchUp.setAccessible(true);
                catchUp.invoke(info);
            } catch (ReflectiveOperationException e) {
                throw new IllegalStateException("Ratis does not take " + info.getId() + " for a member", e);
            }
        }
    }
}
