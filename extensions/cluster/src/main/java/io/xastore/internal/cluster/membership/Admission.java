package io.xastore.internal.cluster.membership;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.cluster.peers.PeerStatus;
import io.xastore.internal.cluster.peers.StatusExchange;
import io.xastore.internal.cluster.protocol.Certifier;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.cluster.protocol.History;
import io.xastore.internal.cluster.protocol.SavedState;
import io.xastore.internal.cluster.protocol.SharedState;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.PeerLines;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.Engine;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.server.protocol.TermIndex;

/**
 * Works out, once for each directory, which cluster it belongs to.
 *
 * <p>The hazard is a second, empty cluster that answers in place of the real one. So only the first in {@code clusterPeers}
 * founds one, and only if no peer has one. All others wait until they see one. An empty founder needs a majority to join it
 * before it can acknowledge anything. One with data begins alone, so a majority must first say that they are in no cluster, unless an
 * operator has made it a founder.
 */
public final class Admission {
    private final Settings settings;
    private final PeerAddress self;
    private final Network network;

    private static final long ANSWER_MILLIS = 1000;

    public Admission(Settings settings, Network network) {
        this.settings = settings;
        this.network = network;
        this.self = settings.clusterPeers().stream()
                .filter(peer -> peer.name().equals(settings.text(Setting.CLUSTER_MEMBER)))
                .findFirst()
                .orElseThrow();
    }

    public PeerAddress self() {
        return self;
    }

    private List<PeerAddress> voters() {
        return settings.clusterPeers().stream().filter(peer -> !peer.replica()).toList();
    }

    private boolean isFirst() {
        return voters().indexOf(self) == 0;
    }

    public List<PeerAddress> listed() {
        return settings.clusterPeers();
    }

    List<RaftPeer> others() {
        return settings.clusterPeers().stream()
                .filter(peer -> !peer.equals(self))
                .map(Network::peerOf)
                .toList();
    }

    private Optional<ClusterReport> look() {
        return ClusterReport.among(others(), network);
    }

    /** Only a leader can say that a member with an empty directory has never voted for what a majority now holds. */
    private boolean canJoin(ClusterReport cluster) {
        return !cluster.members().isEmpty()
                && (cluster.member(self.name()).isEmpty() || !cluster.hasLog() || cluster.isFromLeader());
    }

    /** Returns whether another {@link #attempt} would come to a decision. */
    public boolean seesWayIn(long sequence) {
        Optional<ClusterReport> seen = look();
        return sequence > 0
                ? seen.isPresent() || isConfirmed(sequence)
                : seen.filter(this::canJoin).isPresent();
    }

    /** Returns whether so many voters are empty and in no cluster that the others cannot be a majority of one. */
    private boolean isConfirmed(long sequence) {
        try (PeerLines lines = network.newLines()) {
            StatusExchange exchange = new StatusExchange(
                    () -> PeerStatus.inactive(self.name(), null, History.Point.bare(sequence)), lines);
            List<CompletableFuture<Boolean>> answers = voters().stream()
                    .filter(voter -> !voter.equals(self))
                    .map(voter -> exchange.ask(voter, ANSWER_MILLIS).handle((answer, failure) -> {
                        PeerStatus status = answer == null ? null : answer.status();
                        return status != null
                                && status.clusterId() == null
                                && status.point().sequence() == 0;
                    }))
                    .toList();
            return 2 * (1 + answers.stream().filter(CompletableFuture::join).count()) > voters().size();
        }
    }

    /** Writes the member's file of a store that has none, or returns false if it has to wait. */
    public boolean attempt(Engine engine, ClusterFolder folder) throws IOException {
        network.checkedAddressOf(self);
        folder.clear();
        CommittedState state = engine.state;
        Optional<ClusterReport> seen = folder.isFounder() ? Optional.empty() : look();
        MemberFile memberFile;
        if (folder.isFounder() || state.sequence() > 0) {
            checkMayFound(seen, folder.isFounder());
            if (!folder.isFounder() && !isConfirmed(state.sequence())) {
                return false;
            }
            memberFile = adopt(engine, folder);
        } else if (seen.isPresent() && canJoin(seen.get())) {
            memberFile = join(seen.get());
            folder.seedEmpty(memberFile.clusterId(), StoreClock.SYSTEM);
        } else if (seen.isEmpty() && isFirst()) {
            memberFile = new MemberFile(state.storeId(), self, voters(), true, 0);
        } else {
            return false;
        }
        memberFile.write(folder.disk());
        folder.founded();
        return true;
    }

    private void checkMayFound(Optional<ClusterReport> seen, boolean deliberate) {
        if (deliberate ? self.replica() : seen.isPresent() || !isFirst()) {
            throw ErrorCode.BAD_MEMBER.exception(
                    "Member " + self.name() + " has data of its own, so it can only be a cluster's first member, but "
                            + seen.map(cluster -> cluster.witness().getId() + " is in a cluster already")
                                    .orElse(
                                            self.replica()
                                                    ? "it is listed as a replica"
                                                    : "it is not listed first in " + Setting.CLUSTER_PEERS.key())
                            + ". To keep this data, list it first and start the others with empty directories. To have it replace"
                            + " their cluster, use xastore found. Otherwise give it an empty directory.");
        }
    }

    /** The cluster's log begins after a snapshot, so every later member needs one, and gets the data with it. Its id is new, so it shares nothing with a
     * cluster that the store was in before.
     */
    private MemberFile adopt(Engine engine, ClusterFolder folder) throws IOException {
        UUID clusterId = UUID.randomUUID();
        CommittedState state = engine.state;
        engine.localLog.beginHistory(
                HistoryChecksum.mix(state.sequence(), clusterId.getMostSignificantBits()), xid -> self.name());
        SharedState shared = SharedState.founded(
                Certifier.startingAt(
                        state.sequence(), engine.tables.catalogue().keySet(), state.inDoubt(), self.name()),
                new SharedState.Origin(state.storeId(), folder.isFounder()),
                state.history(),
                // Later than the cluster that it replaces, even if this machine's clock is behind.
                Math.max(StoreClock.SYSTEM.millis(), state.timeMillis() + 1));
        SavedState.of(TermIndex.valueOf(0, 1), shared).write(folder.disk());
        Log.info("Member " + self.name() + " has founded a cluster with its store, at " + state.gtid(state.sequence())
                + ".");
        return new MemberFile(clusterId, self, List.of(self), true, 0);
    }

    private MemberFile join(ClusterReport cluster) {
        Optional<PeerAddress> listed = cluster.member(self.name());
        if (listed.isPresent() && (!listed.get().equals(self) || cluster.hasHeardFrom(self.name()))) {
            // With an empty directory it would have forgotten its votes, and what it told the leader it had stored.
            throw ErrorCode.BAD_MEMBER.exception(
                    "The cluster has a member " + listed.get() + " already, and this directory is not that member's."
                            + " Choose another name, or first use DROP CLUSTER MEMBER " + Literals.text(self.name())
                            + " on another member.");
        } else if (listed.isPresent() && !cluster.hasLog()) {
            return new MemberFile(cluster.clusterId(), self, cluster.members(), true, 0);
        }
        // Knowing no members, it does not stand for election. Ratis must be told of a replica's role.
        return new MemberFile(
                cluster.clusterId(),
                self,
                self.replica() ? List.of(self) : List.of(),
                false,
                listed.isPresent() ? 1 : Math.max(1, cluster.entriesToMembers()));
    }

    /** Says what a store without a member's file is waiting for. */
    public StoreException waiting(long sequence) {
        if (sequence > 0) {
            return ErrorCode.NO_MAJORITY.exception("Member " + self.name()
                    + " has data of its own, and founds a cluster only once a majority of "
                    + settings.describe(Setting.CLUSTER_PEERS)
                    + " run and are in none. Start the others with empty directories. If it is to"
                    + " replace a cluster that is lost, stop it and use xastore found." + network.lastFailure());
        }
        return ErrorCode.NO_MAJORITY.exception(
                "Member " + self.name() + " has not found its cluster yet. Start a majority of it, or if it is new its"
                        + " first member, and check " + settings.describe(Setting.CLUSTER_PEERS)
                        + " and the TLS settings." + network.lastFailure());
    }
}
