package io.xastore.internal.cluster;

import io.xastore.internal.cluster.membership.MemberFile;
import io.xastore.internal.cluster.membership.PeerWatch;
import io.xastore.internal.cluster.membership.Refusal;
import io.xastore.internal.cluster.peers.ClusterClock;
import io.xastore.internal.cluster.peers.OwnStatus;
import io.xastore.internal.cluster.peers.StatusExchange;
import io.xastore.internal.cluster.protocol.SavedState;
import io.xastore.internal.cluster.protocol.SharedState;
import io.xastore.internal.cluster.protocol.StoredLog;
import io.xastore.internal.cluster.ratis.PeerLines;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.store.Engine;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * A member that has compared its log with its store, and both with its peers, and the parts with which it goes on comparing. This comes
 * before its server starts, since a leader could then overwrite the evidence.
 */
record CheckedStart(
        @Nullable SavedState saved,
        SharedState state,
        OwnStatus own,
        PeerLines lines,
        StatusExchange exchange,
        Refusal refusal,
        PeerWatch watch) {
    /** Returns null if the member has found that it must refuse work. Otherwise the caller must close the lines. */
    static @Nullable CheckedStart of(Engine engine, MemberFile memberFile, Member.Parts parts) throws IOException {
        StoredLog log = new StoredLog(parts.folder());
        SharedState state = SavedState.stateOf(log.saved());
        if (!belongsTo(engine.state, state, memberFile)) {
            throw parts.folder().disk().damaged(SavedState.FILE, 0, "the store beside it is another, or an older one");
        }
        OwnStatus own =
                new OwnStatus(memberFile.identity(), state, log.stateOf(engine.state), new ClusterClock(engine.clock));
        PeerLines lines = parts.network().newLines();
        CheckedStart checked = null;
        try {
            StatusExchange exchange = new StatusExchange(own, lines);
            Refusal refusal =
                    new Refusal(parts.folder(), engine.health, memberFile.self().name());
            PeerWatch watch = new PeerWatch(own, exchange, refusal);
            watch.compareWith(log.members(), parts.admission().listed(), memberFile.admitted(), log.length());
            if (Refusal.readIfAny(parts.folder().disk()) == null) {
                engine.health.checkRunning();
                checked = new CheckedStart(log.saved(), state, own, lines, exchange, refusal, watch);
            }
            return checked;
        } finally {
            if (checked == null) {
                lines.close();
            }
        }
    }

    private static boolean belongsTo(CommittedState store, SharedState state, MemberFile memberFile) {
        SharedState.Origin origin = state.origin();
        return store.storeId().equals(origin == null ? memberFile.clusterId() : origin.storeId())
                && (store.sequence() > state.sequence()
                        || (store.sequence() == state.sequence()
                                && (state.version() == 1
                                        || store.history() == state.point().checksum())));
    }
}
