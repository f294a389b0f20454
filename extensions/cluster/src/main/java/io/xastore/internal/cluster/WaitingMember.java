package io.xastore.internal.cluster;

import io.xastore.StoreException;
import io.xastore.internal.cluster.peers.PeerStatus;
import io.xastore.internal.cluster.protocol.History;
import io.xastore.internal.error.Health;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.settings.PeerAddress;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;

/** A store that has not found its cluster yet. It says so to its peers, and has its engine replaced once it sees a way in. */
final class WaitingMember extends InactiveMember {
    private static final long LOOK_MILLIS = 200;

    /** After this many looks, the wait is worth a line in the log. */
    private static final int PATIENCE = 15;

    private final Member.Parts parts;
    private final long sequence;
    private final Closeable server;

    WaitingMember(Health health, long sequence, Member.Parts parts) throws IOException {
        this.parts = parts;
        this.sequence = sequence;
        PeerAddress self = parts.admission().self();
        byte[] status = PeerStatus.inactive(self.name(), null, History.Point.bare(sequence))
                .encode();
        this.server = parts.network().listenWithoutLog(self, question -> status);
        parts.workers().start(() -> {
            try {
                int looks = 0;
                do {
                    Thread.sleep(LOOK_MILLIS);
                    if (++looks == PATIENCE) {
                        Log.warn(String.valueOf(reason().getMessage()), null);
                    }
                } while (health.isRunning() && !parts.admission().seesWayIn(sequence));
                health.retire("This member is joining its cluster. Try again in a moment.");
            } catch (InterruptedException e) {
                // The store is closing.
            } catch (RuntimeException | Error e) {
                health.fail(e);
            }
        });
    }

    @Override
    StoreException reason() {
        return parts.admission().waiting(sequence);
    }

    @Override
    public boolean isAdmitted() {
        return false;
    }

    @Override
    public List<MemberState> members() {
        return Member.alone(parts.admission().self(), "JOINING", "UP", "", reason());
    }

    @Override
    public void close() throws IOException {
        parts.close(server);
    }
}
