package io.xastore.internal.cluster;

import io.xastore.StoreException;
import io.xastore.internal.cluster.membership.Admission;
import io.xastore.internal.cluster.membership.MemberFile;
import io.xastore.internal.cluster.membership.MembershipWatch;
import io.xastore.internal.cluster.membership.Roster;
import io.xastore.internal.cluster.membership.RosterChanges;
import io.xastore.internal.cluster.protocol.BatchSender;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.cluster.protocol.EventApplier;
import io.xastore.internal.cluster.protocol.PendingRequests;
import io.xastore.internal.cluster.protocol.Request;
import io.xastore.internal.cluster.protocol.SavedState;
import io.xastore.internal.cluster.protocol.SharedState;
import io.xastore.internal.cluster.protocol.Snapshots;
import io.xastore.internal.cluster.protocol.StoreMachine;
import io.xastore.internal.cluster.protocol.SubscriptionLeases;
import io.xastore.internal.cluster.protocol.Verdict;
import io.xastore.internal.cluster.ratis.LogRecovery;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.Workers;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.error.Health;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.store.Cluster;
import io.xastore.internal.store.Engine;
import io.xastore.internal.transaction.Transaction;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.util.LifeCycle;
import org.jspecify.annotations.Nullable;

/** One run of a member: a Ratis server that lasts as long as its engine, and the upkeep around it. */
final class Member implements Cluster {

    private static final long UPKEEP_MILLIS = 100;

    /** What opening a member has made ready. */
    record Parts(ClusterFolder folder, Network network, Admission admission, Workers workers) {}

    private final Health health;
    private final long timeoutMillis;
    private final Parts parts;
    private final PeerAddress self;
    private final String name;
    private final SharedState state;
    private final PendingRequests requests;
    private final SubscriptionLeases turns;
    private final Snapshots snapshots;
    private final StoreMachine machine;
    private final RaftServer.Division division;
    private final Roster roster;
    private final RosterChanges changes;

    private final MembershipWatch membership;

    private CompletableFuture<Verdict> nudge = CompletableFuture.completedFuture(Verdict.GRANTED);

    Member(Engine engine, MemberFile memberFile, Parts parts) throws IOException {
        this.health = engine.health;
        this.timeoutMillis = engine.settings.get(Setting.CLUSTER_TIMEOUT_MILLIS);
        this.self = memberFile.self();
        this.parts = parts;
        this.name = memberFile.self().name();
        SavedState saved = SavedState.readIfAny(parts.folder.disk());
        this.state = saved == null ? SharedState.empty() : SharedState.decode(saved.state());
        if (!engine.state.storeId().equals(memberFile.clusterId()) || engine.state.sequence() < state.sequence()) {
            throw parts.folder.disk().damaged(SavedState.FILE, 0, "the store beside it is another, or an older one");
        }
        LogRecovery.run(parts.folder.raft(), saved == null ? null : saved.position());
        this.requests = new PendingRequests(
                name, state.lastBatchOf(name), (int) Math.min(engine.settings.writeBufferSize() / 2, 1 << 30));
        this.turns = new SubscriptionLeases(name, state, requests);

        this.snapshots = new Snapshots(engine.copies, memberFile.clusterId(), parts.folder, saved);
        this.machine = new StoreMachine(
                health,
                engine.settings,
                new EventApplier(engine.localLog, engine.state, engine.transactions, engine.branches),
                state,
                requests,
                snapshots);
        this.division = parts.network
                .listen(memberFile.identity(), parts.folder.raft(), machine)
                .getDivision(RaftGroupId.valueOf(memberFile.clusterId()));
        this.roster = new Roster(division);
        this.changes = new RosterChanges(division, roster, parts.network);
        this.membership =
                new MembershipWatch(memberFile, parts.folder, parts.network, parts.admission, roster, changes);
    }

    void start() {
        parts.workers.start(new BatchSender(requests, division, parts.network, parts.workers));
        parts.workers.start(() -> {
            try {
                while (health.isRunning() && !membership.isDropped()) {
                    upkeep();
                    Thread.sleep(UPKEEP_MILLIS);
                }
            } catch (InterruptedException | IOException | RuntimeException | Error e) {
                health.fail(e);
            }
        });
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A snapshot that was not taken stays due.
    private void upkeep() throws IOException {
        membership.update();
        // Ratis finds out that a joining member has caught up only from its answer to a new entry.
        if (roster.isAdding() && nudge.isDone()) {
            nudge = requests.post(new Request.Barrier());
        }
        turns.claim();
        snapshots.sweep();
        if (machine.isSnapshotDue() && division.getInfo().getLifeCycleState() == LifeCycle.State.RUNNING) {
            division.getRaftServer()
                    .snapshotManagementAsync(SnapshotManagementRequest.newCreate(
                            ClientId.randomId(),
                            division.getId(),
                            division.getMemberId().getGroupId(),
                            0,
                            60_000,
                            1));
        }
    }

    private long ask(Request request, @Nullable Transaction origin) {
        health.checkRunning();
        membership.checkIsMember();
        try {
            return requests.ask(request, origin, timeoutMillis).orThrow();
        } catch (StoreException e) {
            throw ErrorCode.NO_MAJORITY.matches(e)
                    ? ErrorCode.NO_MAJORITY.exception(e.getMessage() + membership.obstacle())
                    : e;
        }
    }

    @Override
    public boolean isAdmitted() {
        return membership.isAdmitted();
    }

    @Override
    public void checkWritable() {
        if (self.replica()) {
            throw ErrorCode.READ_ONLY.exception(
                    "Member " + name + " is a read-only replica. Write through a voting member.");
        }
    }

    @Override
    public void catchUp() {
        ask(new Request.Barrier(), null);
    }

    @Override
    public long submit(Proposal proposal) {
        if (proposal.event() != null) {
            checkWritable();
        }
        return ask(new Request.Work(proposal.event(), proposal.reads().get(), proposal.basis()), (Transaction)
                proposal.holder());
    }

    @Override
    public List<BranchId> preparedHere() {
        return state.preparedThrough(name);
    }

    @Override
    public boolean takeTurn(String subscription) {
        return !self.replica() && turns.holds(subscription);
    }

    @Override
    public boolean leaveTurn(String subscription) {
        turns.release(subscription);
        return true;
    }

    @Override
    public List<MemberState> members() {
        return membership.isAdmitted() && !membership.isDropped()
                ? roster.states()
                : List.of(
                        new MemberState(name, self.address(), membership.isDropped() ? "DROPPED" : "JOINING", 0, true));
    }

    @Override
    public void drop(String member) {
        catchUp();
        try {
            parts.workers.call(() -> {
                changes.drop(member, this::catchUp);
                return true;
            });
        } catch (IOException e) {
            throw ErrorCode.OUTCOME_UNKNOWN.exception(
                    "Member " + member + " may or may not have been dropped. See SHOW CLUSTER, and try"
                            + " again once no other member is joining. The cause: " + e,
                    e);
        }
    }

    @Override
    public void close() throws IOException {
        requests.close();
        try {
            parts.workers.call(() -> {
                Network.stop(division);
                return true;
            });
        } finally {
            parts.workers.close();
        }
    }
}
