package io.xastore.internal.cluster.protocol;

import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.RatisSettings;
import io.xastore.internal.cluster.ratis.StoppingMachine;
import io.xastore.internal.error.Health;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RaftPeerProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroupMemberId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.statemachine.StateMachineStorage;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.apache.ratis.util.LifeCycle;
import org.jspecify.annotations.Nullable;

/**
 * What Ratis applies the cluster's log to. Ratis calls it on one thread.
 *
 * <p>It lasts as long as its engine. After a failure, or once a snapshot has arrived, it ignores all further entries: the
 * store then opens a new engine, with a new machine that replays them.
 */
public final class StoreMachine extends BaseStateMachine implements StoppingMachine {
    private static final CompletableFuture<Message> DONE = CompletableFuture.completedFuture(Message.EMPTY);

    private final Health health;
    private final Settings settings;
    private final EventApplier applier;
    private final SharedState state;
    private final PendingRequests requests;
    private final Snapshots snapshots;
    private final EntryGate gate;
    private final Consumer<String> onDivergence;
    private final AppliedIndex applied = new AppliedIndex();

    private final AtomicLong bytesSinceSnapshot = new AtomicLong();
    private volatile boolean paused;
    private volatile long lastDropIndex = -1;
    private volatile String lastRefusal = "";

    /** @param onDivergence takes the evidence, and stops the engine */
    public StoreMachine(
            Health health,
            Settings settings,
            EventApplier applier,
            SharedState state,
            PendingRequests requests,
            Snapshots snapshots,
            EntryGate gate,
            Consumer<String> onDivergence) {
        this.health = health;
        this.settings = settings;
        this.applier = applier;
        this.state = state;
        this.requests = requests;
        this.snapshots = snapshots;
        this.gate = gate;
        this.onDivergence = onDivergence;
        resumeAtSnapshot();
        SnapshotInfo latest = snapshots.getLatestSnapshot();
        applied.advanceTo(latest == null ? -1 : latest.getIndex());
    }

    @Override
    public boolean isRunning() {
        return health.isRunning();
    }

    @Override
    public boolean isAwaitedBy(String follower) {
        return gate.isWriting(follower);
    }

    private void resumeAtSnapshot() {
        SnapshotInfo latest = snapshots.getLatestSnapshot();
        if (latest != null) {
            setLastAppliedTermIndex(latest.getTermIndex());
        }
    }

    /** Called on the leader alone, before an entry is logged. */
    @Override
    public TransactionContext startTransaction(RaftClientRequest request) throws IOException {
        RaftServer.Division division = getServer().join().getDivision(getGroupId());
        TransactionContext.Builder context =
                TransactionContext.newBuilder().setStateMachine(this).setClientRequest(request);
        try {
            health.checkRunning();
            return context.setLogData(gate.admit(
                            request.getMessage().getContent(),
                            division.getInfo().getCurrentTerm(),
                            Network.membersOf(division.getRaftConf())))
                    .build();
        } catch (RuntimeException e) {
            if (health.isRunning() && !e.toString().equals(lastRefusal)) {
                lastRefusal = e.toString();
                Log.warn(
                        "Member " + getId() + " has kept a peer's entry out of the cluster's log: " + e.getMessage(),
                        null);
            }
            return context.build().setException(e);
        }
    }

    @Override
    public CompletableFuture<Message> applyTransaction(TransactionContext context) {
        LogEntryProto entry = context.getLogEntry();
        if (health.isRunning()) {
            try {
                apply(entry);
            } catch (DivergenceException e) {
                onDivergence.accept(String.valueOf(e.getMessage()));
            } catch (RuntimeException | Error e) {
                health.fail(e);
            }
        }
        notifyTermIndexUpdated(entry.getTerm(), entry.getIndex());
        return DONE;
    }

    @Override
    public void notifyTermIndexUpdated(long term, long index) {
        super.notifyTermIndexUpdated(term, index);
        if (health.isRunning()) {
            applied.advanceTo(index);
        }
    }

    private void apply(LogEntryProto logged) {
        ByteBuffer bytes = logged.getStateMachineLogEntry().getLogData().asReadOnlyByteBuffer();
        bytesSinceSnapshot.addAndGet(bytes.remaining());
        LogEntry entry = LogEntry.decode(bytes);
        Batch batch = entry.batch();
        if (requests.made(batch) && applier.sequence() > state.sequence()) {
            // This entry was made after the store opened, so all that the cluster had committed by then lies before it.
            throw new DivergenceException("its store has events up to " + applier.sequence()
                    + ", but the cluster's log only up to " + state.sequence());
        }
        Map<Long, Verdict> verdicts = state.apply(logged.getTerm(), logged.getIndex(), entry, applier::beginHistory);
        if (verdicts.isEmpty()) {
            return;
        }
        List<EventApplier.Accepted> events = new ArrayList<>();
        verdicts.forEach((number, verdict) -> {
            if (verdict.accepted() != null) {
                events.add(verdict.accepted().from(requests.originOf(batch, number)));
            }
        });
        applier.apply(events);
        // Before anybody is told, so that their next read finds it so.
        applied.advanceTo(logged.getIndex());
        requests.applied(logged.getIndex(), batch, verdicts);
    }

    /** Gives true once an entry has reached the store, which may be never. */
    public CompletableFuture<Boolean> whenApplied(long index) {
        return applied.whenAt(index);
    }

    /** The one question is a peer's: who the members are. */
    @Override
    public CompletableFuture<Message> queryStale(Message question, long minIndex) {
        try {
            RaftConfiguration configuration =
                    getServer().join().getDivision(getGroupId()).getRaftConf();
            byte[] answer = new Encoder(256)
                    .list(Network.membersOf(configuration), PeerAddress::encode)
                    .number(configuration.getLogEntryIndex() + 1)
                    .toBytes();
            return CompletableFuture.completedFuture(Message.valueOf(UnsafeByteOperations.unsafeWrap(answer)));
        } catch (IOException e) {
            return CompletableFuture.failedFuture(e);
        }
    }

    @Override
    public void notifyLeaderChanged(RaftGroupMemberId self, RaftPeerId leader) {
        requests.sendWithin(0);
    }

    @Override
    public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
        health.fail(cause);
    }

    @Override
    public void notifyConfigurationChanged(long term, long index, RaftConfigurationProto members) {
        Set<ByteString> staying =
                members.getPeersList().stream().map(RaftPeerProto::getId).collect(Collectors.toSet());
        if (members.getOldPeersList().stream().anyMatch(peer -> !staying.contains(peer.getId()))) {
            lastDropIndex = index;
        }
    }

    /**
     * One is due after a drop too, so that every later member starts from a snapshot. Replaying the log instead, a new member with the
     * dropped one's name would for a while take itself for that one, and after a restart could stand for election.
     */
    public boolean isSnapshotDue() {
        SnapshotInfo latest = snapshots.getLatestSnapshot();
        TermIndex last = getLastAppliedTermIndex();
        long drop = lastDropIndex;
        return bytesSinceSnapshot.get() >= RatisSettings.snapshotInterval(settings)
                || (drop > (latest == null ? -1 : latest.getIndex()) && last != null && last.getIndex() >= drop);
    }

    /** Ratis purges its log up to the index that this returns. */
    @Override
    public long takeSnapshot() {
        try {
            health.checkRunning();
            bytesSinceSnapshot.set(0);
            applier.flush();
            return snapshots.save(getLastAppliedTermIndex(), state);

        } catch (IOException | RuntimeException e) {
            health.fail(e);
            return -1;
        }
    }

    @Override
    public StateMachineStorage getStateMachineStorage() {
        return snapshots;
    }

    /** Called before a snapshot is put in place. Reads can go on, so there is nothing to stop. */
    @Override
    public void pause() {
        paused = true;
    }

    @Override
    public LifeCycle.State getLifeCycleState() {
        return paused ? LifeCycle.State.PAUSED : LifeCycle.State.RUNNING;
    }

    /** Called once a whole snapshot has arrived. */
    @Override
    public void reinitialize() throws IOException {
        try {
            snapshots.received();
            resumeAtSnapshot();
        } finally {
            health.retire("This member is taking in a copy of its cluster's store. Try again in a moment.");
        }
    }
}
