package io.xastore.internal.cluster;

import io.xastore.StoreException;
import io.xastore.internal.cluster.membership.Admission;
import io.xastore.internal.cluster.membership.FormatAgreement;
import io.xastore.internal.cluster.membership.MemberFile;
import io.xastore.internal.cluster.membership.MembershipWatch;
import io.xastore.internal.cluster.membership.PeerWatch;
import io.xastore.internal.cluster.membership.Roster;
import io.xastore.internal.cluster.membership.RosterChanges;
import io.xastore.internal.cluster.membership.RosterNews;
import io.xastore.internal.cluster.peers.ClusterClock;
import io.xastore.internal.cluster.peers.FreshReads;
import io.xastore.internal.cluster.protocol.BatchSender;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.cluster.protocol.EntryGate;
import io.xastore.internal.cluster.protocol.EventApplier;
import io.xastore.internal.cluster.protocol.PendingRequests;
import io.xastore.internal.cluster.protocol.Request;
import io.xastore.internal.cluster.protocol.SharedState;
import io.xastore.internal.cluster.protocol.Snapshots;
import io.xastore.internal.cluster.protocol.StoreMachine;
import io.xastore.internal.cluster.protocol.SubscriptionLeases;
import io.xastore.internal.cluster.protocol.Verdict;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.Workers;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.error.Health;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.store.Cluster;
import io.xastore.internal.store.Engine;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.transaction.Transactions;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.util.LifeCycle;
import org.jspecify.annotations.Nullable;

/** One run of a member: a Ratis server that lasts as long as its engine, and the upkeep around it. */
final class Member implements Cluster {

    private static final long UPKEEP_MILLIS = 100;
    private static final long HANDOVER_MILLIS = 1000;

    /** The store's own log is flushed this often, so that it is nearly whole even for somebody who takes it without the cluster's. */
    private static final long FLUSH_MILLIS = 1000;

    /** What opening a member has made ready. */
    record Parts(ClusterFolder folder, Network network, Admission admission, Workers workers) {
        /** Stops a server on the member's own threads, and then those. */
        void close(AutoCloseable server) throws IOException {
            try {
                workers.call(() -> {
                    server.close();
                    return true;
                });
            } finally {
                workers.close();
            }
        }
    }

    private final Health health;
    private final long timeoutMillis;
    private final Parts parts;
    private final CheckedStart checked;
    private final PeerAddress self;
    private final String name;
    private final SharedState state;
    private final ClusterClock clock;
    private final Transactions transactions;
    private final PendingRequests requests;
    private final SubscriptionLeases turns;
    private final Snapshots snapshots;
    private final EventApplier applier;
    private final StoreMachine machine;
    private final FormatAgreement agreement;
    private final RaftServer.Division division;
    private final FreshReads reads;
    private final Roster roster;
    private final RosterChanges changes;
    private final RosterNews news;
    private final MembershipWatch membership;
    private CompletableFuture<Verdict> nudge = CompletableFuture.completedFuture(Verdict.GRANTED);

    Member(Engine engine, MemberFile memberFile, Parts parts, CheckedStart checked) throws IOException {
        this.health = engine.health;
        this.timeoutMillis = engine.settings.get(Setting.CLUSTER_TIMEOUT_MILLIS);
        this.self = memberFile.self();
        this.parts = parts;
        this.checked = checked;
        this.name = self.name();
        this.state = checked.state();
        this.clock = checked.own().clock;
        this.transactions = engine.transactions;
        this.requests = new PendingRequests(
                name, state.lastBatchOf(name), (int) Math.min(engine.settings.writeBufferSize() / 2, 1 << 30));
        this.turns = new SubscriptionLeases(name, state, requests);
        this.snapshots = new Snapshots(engine.copies, engine.state.storeId(), parts.folder, checked.saved());
        this.applier = new EventApplier(engine.localLog, engine.state, engine.transactions, engine.branches);
        EntryGate gate = new EntryGate(state, requests, clock::agreed);
        this.machine = new StoreMachine(
                health, engine.settings, applier, state, requests, snapshots, gate, checked.refusal()::diverged);
        this.agreement = new FormatAgreement(checked.own(), checked.exchange(), gate);
        this.division = parts.network
                .listen(
                        memberFile.identity(),
                        parts.folder.raft(),
                        machine,
                        new GuardPolicy(
                                checked.exchange(),
                                agreement,
                                checked.watch()::addresses,
                                parts.network,
                                memberFile.clusterId()))
                .getDivision(RaftGroupId.valueOf(memberFile.clusterId()));
        checked.own().serverStarted(division);
        this.reads = new FreshReads(division, checked.own(), checked.exchange(), machine);
        this.roster = new Roster(division);
        this.changes = new RosterChanges(division, roster, parts.network);
        this.news = new RosterNews(name, roster, state);
        this.membership =
                new MembershipWatch(memberFile, parts.folder, parts.network, parts.admission, roster, changes);
    }

    /** Returns what SHOW CLUSTER gives on a store that can speak only for itself. */
    static List<MemberState> alone(
            PeerAddress self, String role, String state, String history, @Nullable StoreException problem) {
        return List.of(new MemberState(
                self.name(),
                self.address(),
                role,
                0,
                true,
                state,
                FileFormat.VERSION,
                history,
                problem == null ? "" : String.valueOf(problem.getMessage())));
    }

    void start() {
        parts.workers.start(new BatchSender(requests, division, parts.network, parts.workers));
        // Each on a thread of its own, since upkeep can wait for seconds on a peer or the disk.
        repeat(UPKEEP_MILLIS, this::upkeep);
        repeat(UPKEEP_MILLIS, this::watch);
        repeat(FLUSH_MILLIS, applier::flush);
    }

    private interface Chore {
        void run() throws IOException;
    }

    private void repeat(long pauseMillis, Chore chore) {
        parts.workers.start(() -> {
            try {
                while (health.isRunning() && !membership.isDropped()) {
                    chore.run();
                    Thread.sleep(pauseMillis);
                }
            } catch (InterruptedException | IOException | RuntimeException | Error e) {
                health.fail(e);
            }
        });
    }

    private void watch() {
        checked.watch().update(roster.addresses(), parts.admission.listed(), membership.isAdmitted());
        clock.setEarliestMoment(transactions.earliestMoment());
        news.update();
        parts.network.warnOfExpiry();
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A snapshot that was not taken stays due.
    private void upkeep() throws IOException {
        membership.update();
        // Ratis finds out that a joining member has caught up only from its answer to a new entry. An upgrade needs one
        // too, and a member that has just started learns from one whether it has events that its cluster has not.
        if (nudge.isDone()
                && (roster.isAdding()
                        || (requests.isUnsettled() && membership.isAdmitted() && state.version() > 1)
                        || (state.version() == 1 && agreement.upgradeIfAllCan(roster, checked.watch())))) {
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

    private long ask(Request request, @Nullable Transaction origin, long sinceNanos) {
        health.checkRunning();
        membership.checkIsMember();
        try {
            return requests.ask(request, origin, sinceNanos, timeoutMillis).orThrow();
        } catch (StoreException e) {
            throw ErrorCode.NO_MAJORITY.matches(e)
                    ? ErrorCode.NO_MAJORITY.exception(e.getMessage()
                            + membership.obstacle()
                            + checked.watch().problems(roster.addresses()))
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
        long since = System.nanoTime();
        health.checkRunning();
        membership.checkIsMember();
        // Whoever looks whether a write of unknown outcome has taken effect must get an answer that stays true.
        // And on a busy member a barrier in the next batch is cheaper than asking the others.
        if (state.version() == 1 || requests.isUnsettled() || requests.isBusy() || !reads.catchUp(timeoutMillis)) {
            ask(new Request.Barrier(), null, since);
        }
    }

    @Override
    public long submit(Proposal proposal) {
        if (proposal.event() != null) {
            checkWritable();
        }
        return ask(
                new Request.Work(proposal.event(), proposal.reads().get(), proposal.basis()),
                (Transaction) proposal.holder(),
                System.nanoTime());
    }

    /** A cluster that has only just formed is about to agree on the format, so that is waited for. */
    @Override
    public void checkUpgraded(String feature) {
        long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(timeoutMillis);
        while (state.version() == 1) {
            health.checkRunning();
            List<String> old = othersThatAre(view -> view.version() == 1);
            if (!old.isEmpty()
                    || System.nanoTime() - deadline > 0
                    || Thread.currentThread().isInterrupted()) {
                throw ErrorCode.UNSUPPORTED.exception(
                        feature + " needs format 2, which a cluster takes up once all its members run this release. "
                                + (old.isEmpty()
                                        ? "Start those that SHOW CLUSTER gives as down, or drop them."
                                        : "Upgrade " + String.join(", ", old) + "."));
            }
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
        }
    }

    private List<String> othersThatAre(Predicate<PeerWatch.View> test) {
        return roster.otherAddresses().stream()
                .filter(peer -> test.test(checked.watch().viewOf(peer)))
                .map(PeerAddress::name)
                .toList();
    }

    @Override
    public long agreedTime(long ownMillis) {
        return clock.agreed(ownMillis);
    }

    @Override
    public long expiryHorizon(long ownMillis) {
        long horizon = clock.horizon(ownMillis, othersThatAre(PeerWatch.View::isUp));
        return state.version() > 1 && division.getInfo().isLeaderReady() ? horizon : 0;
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
                ? roster.states(checked.watch(), checked.own().status())
                : alone(
                        self,
                        membership.isDropped() ? "DROPPED" : "JOINING",
                        "UP",
                        checked.own().status().point().toString(),
                        membership.absence());
    }

    @Override
    public String ownerOf(BranchId xid) {
        return state.ownerOf(xid);
    }

    @Override
    public void handOver() {
        try {
            parts.workers.call(() -> {
                if (changes.handOver(checked.watch())) {
                    // Until the new leader commits, it may need this member, and the cores that closing would take.
                    requests.ask(new Request.Barrier(), null, HANDOVER_MILLIS);
                }
                return true;
            });
        } catch (IOException | RuntimeException e) {
            Log.info("Member " + name + " could not hand over the lead, so the others will elect a leader: " + e);
        }
    }

    @Override
    public void drop(String member) {
        if (parts.network.namesMembers()) {
            checkWritable();
        }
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
        checked.lines().close();
        parts.close(() -> Network.stop(division));
    }
}
