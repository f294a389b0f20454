package io.xastore.internal.cluster;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.transaction.BranchId;
import io.xastore.internal.transaction.Cluster;
import io.xastore.internal.transaction.Engine;
import io.xastore.internal.transaction.Transaction;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.server.RaftServer;
import org.jspecify.annotations.Nullable;

/** One run of a member: a Ratis server that lasts as long as its engine, and the upkeep around it. */
final class Member implements Cluster {
    private static final System.Logger LOGGER = System.getLogger("io.xastore");
    private static final long UPKEEP_MILLIS = 100;

    /** What opening a member has made ready. */
    record Parts(ClusterFolder folder, Network network, Admission admission, Workers workers, Closeable resources) {}

    private final Engine engine;
    private final Parts parts;
    private final String name;
    private final SharedState state;
    private final Outbox outbox;
    private final Turns turns;
    private final Snapshots snapshots;
    private final StoreMachine machine;
    private final RaftServer.Division division;
    private final Roster roster;

    private volatile Charter charter;
    private volatile boolean dropped;
    private volatile String obstacle = "";

    Member(Engine engine, Charter charter, Parts parts) throws IOException {
        this.engine = engine;
        this.charter = charter;
        this.parts = parts;
        this.name = charter.self().name();
        SavedState saved = SavedState.readIfAny(parts.folder.disk());
        this.state = saved == null ? SharedState.empty() : SharedState.decode(saved.state());
        if (!engine.storeId().equals(charter.clusterId()) || engine.state().sequence() < state.sequence()) {
            throw parts.folder.disk().damaged(SavedState.FILE, 0, "the store beside it is another, or an older one");
        }
        this.outbox = new Outbox(name, state.lastBatchOf(name));
        this.turns = new Turns(name, state, outbox);

        this.snapshots = new Snapshots(engine, parts.folder, saved);
        this.machine = new StoreMachine(engine, state, outbox, snapshots);
        this.division = parts.network
                .listen(charter, parts.folder, machine)
                .getDivision(charter.group().getGroupId());
        this.roster = new Roster(division, parts.network);
    }

    void start() {
        parts.workers.start(new Courier(outbox, division, parts.network, parts.workers));
        parts.workers.start(() -> {
            try {
                while (engine.isRunning() && !dropped) {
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
        if (division.getInfo().getLifeCycleState().isClosingOrClosed()) {
            dropped = charter.admitted() && wasDropped();
            if (!dropped) {
                throw new IOException("Ratis has stopped the server of member " + name + "; its log says why");
            }
            LOGGER.log(System.Logger.Level.WARNING, refusal().getMessage());
        } else if (!charter.admitted()) {
            seekAdmission();
        } else {
            turns.claim();
            snapshots.sweep();
            if (machine.bytesSinceSnapshot() >= Network.snapshotInterval(engine.settings())) {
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
    }

    private Optional<Sighting> look() {
        return Sighting.among(
                        Stream.concat(roster.others().stream(), parts.admission.others().stream())
                                .distinct()
                                .toList(),
                        parts.network)
                .filter(cluster -> cluster.clusterId().equals(charter.clusterId()));
    }

    private boolean wasDropped() {
        return look().filter(cluster ->
                        cluster.commitIndex() >= 0 && cluster.member(name).isEmpty())
                .isPresent();
    }

    private void seekAdmission() throws IOException {
        if (roster.includesSelf()) {
            charter.asAdmitted().write(parts.folder.disk());
            charter = charter.asAdmitted();
            return;
        }
        Optional<Sighting> cluster = look().filter(seen -> seen.member(name).isEmpty());
        try {
            if (cluster.isPresent()) {
                roster.apply(charter.self(), cluster.get().leader());
            }
        } catch (IOException | RuntimeException e) {
            obstacle = " The last answer: " + e.getMessage();
        }
    }

    private StoreException refusal() {
        return dropped
                ? ErrorCode.BAD_MEMBER.exception("Member " + name
                        + " was dropped from its cluster. To add it again, start it with an empty directory.")
                : ErrorCode.NO_MAJORITY.exception(
                        "Member " + name + " is still joining its cluster, which needs a majority to be running."
                                + " Try again, or use another member." + obstacle);
    }

    private long ask(Request request, @Nullable Transaction origin) {
        engine.checkRunning();
        if (dropped || !charter.admitted()) {
            throw refusal();
        }
        return outbox.ask(request, origin, engine.settings().get(Setting.CLUSTER_TIMEOUT_MILLIS))
                .orThrow();
    }

    @Override
    public boolean isAdmitted() {
        return charter.admitted();
    }

    @Override
    public void checkWritable() {
        if (charter.self().replica()) {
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
        return !charter.self().replica() && turns.holds(subscription);
    }

    @Override
    public void stopDelivering(String subscription) {
        turns.release(subscription);
    }

    @Override
    public List<MemberState> members() {
        return charter.admitted() && !dropped
                ? roster.states()
                : List.of(new MemberState(name, charter.self().address(), dropped ? "DROPPED" : "JOINING", 0, true));
    }

    @Override
    public void drop(String member) {
        catchUp();
        try {
            parts.workers.call(() -> {
                roster.drop(member);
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
                division.getRaftServer().close();
                return true;
            });
        } finally {
            parts.resources.close();
        }
    }
}
