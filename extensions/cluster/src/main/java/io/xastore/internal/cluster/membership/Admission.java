package io.xastore.internal.cluster.membership;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.cluster.protocol.Certifier;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.cluster.protocol.SavedState;
import io.xastore.internal.cluster.protocol.SharedState;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.server.protocol.TermIndex;
import org.jspecify.annotations.Nullable;

/**
 * Works out, once for each directory, which cluster it belongs to.
 *
 * <p>The hazard is a second, empty cluster that answers in place of the real one. So only the first in {@code clusterPeers}
 * founds one, and only if no peer has one. All others wait until they see one.
 */
public final class Admission {
    private final Settings settings;
    private final PeerAddress self;
    private final Network network;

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

    public boolean seesWayIn() {
        return look().filter(this::canJoin).isPresent();
    }

    /** Writes and returns the member's file of a store that has none, or returns null if it has to wait. */
    @Nullable
    public MemberFile attempt(CommittedState state, Set<String> tables, ClusterFolder folder) throws IOException {
        network.checkedAddressOf(self);
        folder.clear();
        Optional<ClusterReport> seen = look();
        MemberFile memberFile;
        if (state.sequence() > 0) {
            memberFile = adopt(state, tables, folder, seen);
        } else if (seen.isPresent() && canJoin(seen.get())) {
            memberFile = join(seen.get());
            folder.seedEmpty(memberFile.clusterId(), StoreClock.SYSTEM);
        } else if (seen.isEmpty() && isFirst()) {
            memberFile = new MemberFile(state.storeId(), self, voters(), true, 0);
        } else {
            return null;
        }
        memberFile.write(folder.disk());
        return memberFile;
    }

    /** The cluster's log begins after a snapshot, so every later member needs one, and gets the data with it. */
    private MemberFile adopt(
            CommittedState state, Set<String> tables, ClusterFolder folder, Optional<ClusterReport> seen)
            throws IOException {
        if (seen.isPresent() || !isFirst()) {
            throw ErrorCode.BAD_MEMBER.exception(
                    "Member " + self.name() + " has data of its own, so it can only be a cluster's first member, but "
                            + seen.map(cluster -> cluster.witness().getId() + " is in a cluster already")
                                    .orElse("it is not listed first in " + Setting.CLUSTER_PEERS.key())
                            + ". To keep this data, list it first and start it before the others, and those with empty directories. Otherwise give it an empty directory.");
        }
        Certifier certifier = Certifier.startingAt(state.sequence(), tables, state.inDoubt(), self.name());
        new SavedState(TermIndex.valueOf(0, 1), new SharedState(certifier).encode()).write(folder.disk());
        return new MemberFile(state.storeId(), self, List.of(self), true, 0);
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
    public StoreException waiting() {
        return ErrorCode.NO_MAJORITY.exception(
                "Member " + self.name() + " has not found its cluster yet. Start a majority of it, or if it is new its"
                        + " first member, and check " + settings.describe(Setting.CLUSTER_PEERS)
                        + " and the TLS settings." + network.lastFailure());
    }
}
