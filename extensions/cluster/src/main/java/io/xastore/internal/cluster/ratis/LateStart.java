package io.xastore.internal.cluster.ratis;

import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.util.LifeCycle;

/**
 * Finishes the start of a member that restarted during its join, as every member does that joins by a snapshot.
 *
 * <p>Ratis leaves that to a leader's call. Until then the member does not vote, though the others may need its vote to get a
 * leader at all. And that call would start a replica as a voter, whose first election would shut it down.
 */
final class LateStart {
    private LateStart() {}

    /** Does nothing unless the member is waiting for such a call. */
    static void finish(RaftServer.Division division, RaftPeerRole role) throws IOException {
        // The monitor under which Ratis makes the same change.
        synchronized (division) {
            try {
                if (division.getInfo().getLifeCycleState() == LifeCycle.State.STARTING
                        && isSetUp(division).get()) {
                    Method start = division.getClass().getDeclaredMethod("startAsPeer", RaftPeerRole.class);
                    start.setAccessible(true);
                    start.invoke(division, role);
                }
            } catch (ReflectiveOperationException e) {
                throw new IOException("Ratis did not start " + division.getId(), e);
            }
        }
    }

    /** Called before a server is closed, so that nothing starts a timer which would outlive it. */
    static void forbid(RaftServer.Division division) throws ReflectiveOperationException {
        synchronized (division) {
            isSetUp(division).set(false);
        }
    }

    private static AtomicBoolean isSetUp(RaftServer.Division division) throws ReflectiveOperationException {
        Field flag = division.getClass().getDeclaredField("startComplete");
        flag.setAccessible(true);
        return (AtomicBoolean) flag.get(division);
    }
}
