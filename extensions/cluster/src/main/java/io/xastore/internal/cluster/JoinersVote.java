package io.xastore.internal.cluster;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.util.LifeCycle;

/**
 * Lets a joining member vote once its own log counts it in.
 *
 * <p>Ratis 3.2.2 keeps a member that starts in the middle of its join from voting until a leader has called. If the others
 * have lost their leader meanwhile, they may need that very vote to get another, and then wait for ever.
 */
final class JoinersVote {
    private JoinersVote() {}

    /** Called before each request for a vote. */
    static void allow(RaftServer.Division division) throws ReflectiveOperationException {
        // The monitor under which Ratis makes the same change.
        synchronized (division) {
            if (started(division).get()
                    && division.getInfo().getLifeCycleState() == LifeCycle.State.STARTING
                    && isCountedIn(division)) {
                Method start = division.getClass().getDeclaredMethod("startAsPeer", RaftPeerRole.class);
                start.setAccessible(true);
                start.invoke(division, RaftPeerRole.FOLLOWER);
            }
        }
    }

    /** Called before a server is closed, so that no late request starts a timer which would outlive it. */
    static void forbid(RaftServer.Division division) throws ReflectiveOperationException {
        synchronized (division) {
            started(division).set(false);
        }
    }

    /** The candidate's word is not enough: it may mean an earlier member of this name, whose log is gone. */
    private static boolean isCountedIn(RaftServer.Division division) {
        RaftConfiguration members = division.getRaftConf();
        return members.getLogEntryIndex() >= 0
                && members.getLogEntryIndex() < division.getRaftLog().getNextIndex()
                && members.getPeer(division.getId(), RaftPeerRole.FOLLOWER) != null;
    }

    private static AtomicBoolean started(RaftServer.Division division) throws ReflectiveOperationException {
        Field started = division.getClass().getDeclaredField("startComplete");
        started.setAccessible(true);
        return (AtomicBoolean) started.get(division);
    }
}
