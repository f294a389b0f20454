package io.xastore.internal.cluster;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.transaction.BranchId;
import io.xastore.internal.transaction.Cluster;
import io.xastore.internal.transaction.Engine;
import io.xastore.internal.transaction.Transaction;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.util.LifeCycle;
import org.jspecify.annotations.Nullable;

/** One run of a member: a Ratis server that lasts as long as its engine, and the upkeep around it. */
final class Member implements Cluster {

    private static final long UPKEEP_MILLIS = 100;

    /** What opening a member has made ready. */
    record Parts(ClusterFolder folder, Network network, Admission admission, Workers workers) {}

    private final Engine engine;
    private final Parts parts;
    private final PeerAddress self;
    private final String name;
    private final SharedState state;
    private final Outbox outbox;
    private final Turns turns;
    private final Snapshots snapshots;
    private final StoreMachine machine;
    private final RaftServer.Division division;
    private final Roster roster;
    private final RosterChanges changes;

    private final Standing standing;

    private CompletableFuture<Verdict> nudge = CompletableFuture.completedFuture(Verdict.GRANTED);

    Member(Engine engine, Charter charter, Parts parts) throws IOException {
        this.engine = engine;
        this.self = charter.self();
        this.parts = parts;
        this.name = charter.self().name();
        SavedState saved = SavedState.readIfAny(parts.folder.disk());
        this.state = saved == null ? SharedState.empty() : SharedState.decode(saved.state());
        if (!engine.storeId().equals(charter.clusterId()) || engine.state().sequence() < state.sequence()) {
            throw parts.folder.disk().damaged(SavedState.FILE, 0, "the store beside it is another, or an older one");
        }
        LogRecovery.run(parts.folder.raft(), saved == null ? null : saved.position());
        this.outbox = new Outbox(name, state.lastBatchOf(name));
        this.turns = new Turns(name, state, outbox);

        this.snapshots = new Snapshots(engine, parts.folder, saved);
        this.machine = new StoreMachine(engine, state, outbox, snapshots);
        this.division = parts.network
                .listen(charter, parts.folder, machine)
                .getDivision(charter.group().getGroupId());
        this.roster = new Roster(division);
        this.changes = new RosterChanges(division, roster, parts.network);
        this.standing = new Standing(charter, parts, roster, changes);
    }

    void start() {
        parts.workers.start(new Courier(outbox, division, parts.network, parts.workers));
        parts.workers.start(() -> {
            try {
                while (engine.isRunning() && !standing.isDropped()) {
                    upkeep();
                    Thread.sleep(UPKEEP_MILLIS);
                }
            } catch (InterruptedException | IOException | RuntimeException | Error e) {
                engine.fail(e);
            }
        });
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A snapshot that was not taken stays due.
    private void upkeep() throws IOException {
        standing.update();
        // Ratis finds out that a joining member has caught up only from its answer to a new entry.
        if (roster.isAdding() && nudge.isDone()) {
            nudge = outbox.post(new Request.Barrier());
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
        engine.checkRunning();
        standing.checkIsMember();
        try {
            return outbox.ask(request, origin, engine.settings().get(Setting.CLUSTER_TIMEOUT_MILLIS))
                    .orThrow();
        } catch (StoreException e) {
            throw ErrorCode.NO_MAJORITY.matches(e)
                    ? ErrorCode.NO_MAJORITY.exception(e.getMessage() + standing.obstacle())
                    : e;
        }
    }

    @Override
    public boolean isAdmitted() {
        return standing.isAdmitted();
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
        return ask(new Request.Work(proposal.event(), proposal.reads(), proposal.basis()), proposal.origin());
    }

    @Override
    public List<BranchId> preparedHere() {
        return state.preparedThrough(name);
    }

    @Override
    public boolean delivers(String subscription) {
        return !self.replica() && turns.holds(subscription);
    }

    @Override
    public void stopDelivering(String subscription) {
        turns.release(subscription);
    }

    @Override
    public List<MemberState> members() {
        return standing.isAdmitted() && !standing.isDropped()
                ? roster.states()
                : List.of(new MemberState(name, self.address(), standing.isDropped() ? "DROPPED" : "JOINING", 0, true));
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
        outbox.close();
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
