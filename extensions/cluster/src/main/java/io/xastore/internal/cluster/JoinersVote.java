package io.xastore.internal.cluster;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.util.LifeCycle;

/**
 * Lets a joining member vote once a candidate counts on it.
 *
 * <p>Ratis 3.2.2 keeps a member that starts in the middle of its join from voting until a leader has called. If the others
 * count it already and have lost their leader, they may need that very vote to get another, and then wait for ever.
 */
final class JoinersVote {
    private JoinersVote() {}

    /** A member that has had nothing from a leader still does not vote: it may be an old one that has lost its disk. */
    static void allow(RaftServer.Division division) throws ReflectiveOperationException {
        // The monitor under which Ratis makes the same change.
        synchronized (division) {
            if (isWaitingForLeader(division) && hasLog(division)) {
                Method start = division.getClass().getDeclaredMethod("startAsPeer", RaftPeerRole.class);
                start.setAccessible(true);
                start.invoke(division, RaftPeerRole.FOLLOWER);
            }
        }
    }

    private static boolean isWaitingForLeader(RaftServer.Division division) throws ReflectiveOperationException {
        Field started = division.getClass().getDeclaredField("startComplete");
        started.setAccessible(true);
        return ((AtomicBoolean) started.get(division)).get()
                && division.getInfo().getLifeCycleState() == LifeCycle.State.STARTING
                && division.getInfo().isFollower();
    }

    private static boolean hasLog(RaftServer.Division division) {
        return division.getRaftLog().getLastEntryTermIndex() != null
                || division.getStateMachine().getLatestSnapshot() != null;
    }
}
