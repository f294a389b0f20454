package io.xastore.internal.cluster;

import static io.xastore.testing.Branches.idle;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.Subscription;
import io.xastore.Table;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.cluster.protocol.EventApplier;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.embedded.EmbeddedStore;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableWrites;
import io.xastore.internal.store.Cluster;
import io.xastore.internal.store.Engine;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.xa.Branch;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** An engine in a cluster that answers as the test says, for the moments that a real one cannot be made to wait in. */
class ClusterSeamTest implements Cluster {
    @RegisterExtension
    final TestStore store = new TestStore();

    private Engine engine;
    private EventApplier applier;
    private Session session;
    private Table<Integer, Integer> table;
    private volatile Runnable beforeAccepting = () -> {};
    private volatile boolean hasTurn = true;
    private final AtomicBoolean turnLapsesOnce = new AtomicBoolean();
    private final AtomicInteger releases = new AtomicInteger();

    @BeforeEach
    void join() {
        session = store.connect();
        engine = store.engine();
        applier = new EventApplier(engine.localLog, engine.state, engine.transactions, engine.branches);
        engine.join(this);
        table = session.table("t", Codec.INT, Codec.INT);
    }

    @Test
    void aRollbackThatWaitedForAnUnknownOutcomeDoesNotCallTheBranchUnknown() throws Exception {
        Xid xid = idle(session, "x", () -> table.put(1, 1));
        Branch branch = engine.branches.get(BranchId.of(xid));
        beforeAccepting = () -> {
            throw ErrorCode.OUTCOME_UNKNOWN.exception("No answer.");
        };
        assertXaFails(XAException.XAER_RMFAIL, () -> session.xaResource().commit(xid, true));
        assertFails(1180, () -> branch.rollback(Event.Origin.MANAGER));
    }

    @Test
    void aSealedTransactionMakesWayAndStillCommitsIfTheClusterSaysSo() {
        session.begin();
        table.put(1, 1);
        BranchId rival = BranchId.of(xid("rival"));
        List<TableWrites> writes = List.of(new TableWrites(
                engine.tables.require("t"), List.of(new Row(new Key(Codec.INT.encode(1)), null))));
        beforeAccepting = () -> {
            accept(new Event.Prepare(rival, Event.Origin.MANAGER, writes, List.of()), null);
            accept(new Event.RollbackPrepared(rival, false), null);
        };
        session.commit();
        assertThat(table.get(1)).contains(1);
        assertThat(session.execute("SHOW TRANSACTIONS").rows()).isEmpty();
    }

    @Test
    void aDeliveryStopsInMidBatchWhenItsTurnIsLost() {
        hasTurn = false;
        List<Integer> seen = new CopyOnWriteArrayList<>();
        try (Subscription unused = new EmbeddedStore(store.store()).subscribe("s", commit -> {
            seen.add(commit.changes().get(0).key(Codec.INT));
            hasTurn = false;
        })) {
            List.of(1, 2, 3).forEach(key -> table.put(key, key));
            for (int turns = 1; turns <= 2; turns++) {
                OptionalLong before = engine.positions.peek("s");
                hasTurn = true;
                Threads.until(
                        "the position to move",
                        () -> !engine.positions.peek("s").equals(before));
                assertThat(seen).isEqualTo(List.of(1, 2).subList(0, turns));
            }
        }
    }

    @Test
    void theRestOfABatchIsDeliveredWhenItsTurnComesStraightBack() {
        hasTurn = false;
        List<Integer> seen = new CopyOnWriteArrayList<>();
        try (Subscription unused = new EmbeddedStore(store.store()).subscribe("s", commit -> {
            turnLapsesOnce.set(true);
            seen.add(commit.changes().get(0).key(Codec.INT));
        })) {
            List.of(1, 2, 3).forEach(key -> table.put(key, key));
            hasTurn = true;
            Threads.until("a delivery", () -> !seen.isEmpty());
            table.put(4, 4);
            Threads.until("the last delivery", () -> seen.contains(4));
            assertThat(seen).containsExactly(1, 2, 3, 4);
        }
    }

    @Test
    void aMemberWhoseLogIsTooShortLeavesTheTurnToOthers() {
        session.execute("FLUSH BINARY LOGS");
        session.execute("PURGE BINARY LOGS BEFORE NOW()");
        engine.subscriptions.createIfAbsent("s", "now");
        long position = engine.positions.peek("s").orElseThrow();
        engine.positions.alone(own -> engine.positions.move(own, "s", position, 0));
        try (Subscription unused = new EmbeddedStore(store.store()).subscribe("s", commit -> {})) {
            Threads.until(
                    "the reason to show",
                    () -> engine.subscriptions.states().get(0).error().contains("This member's log begins at"));
            assertThat(releases).hasPositiveValue();
        }
    }

    private synchronized long accept(Event event, Transaction origin) {
        long sequence = engine.state.sequence() + 1;
        applier.apply(List.of(new EventApplier.Accepted(sequence, event, null).from(origin)));
        return sequence;
    }

    @Override
    public long submit(Proposal proposal) {
        beforeAccepting.run();
        return proposal.event() == null ? 0 : accept(proposal.event(), (Transaction) proposal.holder());
    }

    @Override
    public boolean takeTurn(String subscription) {
        return hasTurn && !turnLapsesOnce.getAndSet(false);
    }

    @Override
    public boolean leaveTurn(String subscription) {
        releases.incrementAndGet();
        return true;
    }

    @Override
    public boolean isAdmitted() {
        return true;
    }

    @Override
    public List<BranchId> preparedHere() {
        return List.of();
    }

    @Override
    public void close() {}
}
