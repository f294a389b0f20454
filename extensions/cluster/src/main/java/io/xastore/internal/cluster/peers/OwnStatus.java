package io.xastore.internal.cluster.peers;

import io.xastore.internal.cluster.protocol.History;
import io.xastore.internal.cluster.protocol.SharedState;
import io.xastore.internal.cluster.ratis.ServerIdentity;
import io.xastore.internal.disk.FileFormat;
import java.util.stream.Stream;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.jspecify.annotations.Nullable;

/** Works out a running member's {@link PeerStatus}. It never waits for Ratis. Safe for use by many threads. */
public final class OwnStatus implements StatusExchange.Self {
    private final ServerIdentity identity;
    private final SharedState state;
    public final ClusterClock clock;
    private final @Nullable History stored;
    private final long storedBornMillis;
    private volatile RaftServer.@Nullable Division division;

    /** @param stored the state of the store as it opened, which stands in until the state has replayed as much */
    public OwnStatus(ServerIdentity identity, SharedState state, @Nullable SharedState stored, ClusterClock clock) {
        this.clock = clock;
        this.identity = identity;
        this.state = state;
        this.stored = stored == null ? null : stored.history();
        this.storedBornMillis = stored == null ? 0 : stored.bornMillis();
    }

    public void serverStarted(RaftServer.Division started) {
        division = started;
    }

    private @Nullable History history() {
        History replayed = state.history();
        return stored == null
                        || (replayed != null
                                && replayed.point().sequence() >= stored.point().sequence())
                ? replayed
                : stored;
    }

    @Override
    public boolean contradicts(History.Point point) {
        return Stream.of(history(), state.history()).anyMatch(history -> history != null && history.contradicts(point));
    }

    @Override
    public PeerStatus status() {
        RaftServer.Division server = division;
        History history = history();
        SharedState.Origin origin = state.origin();
        TermIndex applied = server == null ? null : server.getStateMachine().getLastAppliedTermIndex();
        // Like its vote, a newcomer's term says nothing of what an earlier member of its name has promised.
        long term = server == null || applied == null || applied.getIndex() + 1 < identity.entriesToVote()
                ? 0
                : server.getInfo().getCurrentTerm();
        return new PeerStatus(
                identity.self().name(),
                FileFormat.VERSION,
                identity.group().getGroupId().getUuid(),
                Math.max(state.bornMillis(), storedBornMillis),
                origin != null && origin.anew(),
                false,
                history == null ? state.point() : history.point(),
                applied == null ? 0 : applied.getIndex() + 1,
                term,
                server != null && applied != null && applied.getTerm() == term ? leadOf(server, term) : null,
                clock.times());
    }

    /** Only once an entry of the term has been applied: a deposed leader takes the next term a moment before it gives up its role. */
    private static PeerStatus.@Nullable Lead leadOf(RaftServer.Division server, long term) {
        if (!server.getInfo().isLeaderReady()) {
            return null;
        }
        long committed = server.getRaftLog().getLastCommittedIndex();
        RaftConfiguration members = server.getRaftConf();
        return members.getPreviousPeers().isEmpty()
                        && members.getLogEntryIndex() <= committed
                        && server.getInfo().getCurrentTerm() == term
                ? new PeerStatus.Lead(
                        committed,
                        members.getCurrentPeers().stream()
                                .map(peer -> peer.getId().toString())
                                .toList())
                : null;
    }
}
