package io.xastore.internal.feed;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.ChangeListener;
import io.xastore.Codec;
import io.xastore.CommittedTransaction;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Subscription;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.embedded.EmbeddedStore;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.Store;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class FeedTest {
    @RegisterExtension
    final TestStore store = new TestStore().with("logRetentionSize", 0);

    private final BlockingQueue<CommittedTransaction> received = new LinkedBlockingQueue<>();
    private Session session = store.connect();

    private Subscription subscribe(ChangeListener listener) {
        return new EmbeddedStore(store.store()).subscribe("s", listener);
    }

    private Subscription subscribe(String name, Set<String> tables, String start) {
        Delivery delivery = store.store()
                .feed()
                .open(new Interest(name, tables, start, 10, 0, 1), new DirectReceiver(received::add), Runnable::run);
        Threads.start(delivery::run);
        return delivery;
    }

    private void put(int... keys) {
        IntStream.of(keys).forEach(key -> numbers(session).put(key, key));
    }

    private CommittedTransaction next() {
        Threads.until("a delivery", () -> !received.isEmpty());
        return received.remove();
    }

    private void expect(int... keys) {
        IntStream.of(keys)
                .forEach(key ->
                        assertThat(next().changes().get(0).key(Codec.INT)).isEqualTo(key));
    }

    private List<Object> awaitState(int column, Object expected) {
        Supplier<List<Object>> row =
                () -> session.execute("SHOW SUBSCRIPTIONS").rows().get(0);
        Threads.until(
                "column " + column + " to be " + expected,
                () -> row.get().get(column).equals(expected));
        return row.get();
    }

    @Test
    void aSubscriberCanTryAgainWheneverTheStoreStoppedUnderItsLastAttempt() {
        AtomicInteger callsLeft = new AtomicInteger();
        Supplier<Engine> stopping = () -> {
            if (callsLeft.getAndDecrement() <= 0) {
                throw ErrorCode.STOPPED.exception("It has stopped.");
            }
            return store.engine();
        };
        try (Feed feed = new Feed(
                () -> Engine.backendOf(stopping).newParticipant(store.store().settings()),
                () -> stopping.get().subscriptions,
                () -> stopping.get().source)) {
            for (int calls = 0; calls < 5; calls++) {
                callsLeft.set(calls);
                try {
                    feed.open(
                                    new Interest("s", Set.of(), "now", 10, 0, 1),
                                    new DirectReceiver(received::add),
                                    Runnable::run)
                            .close();
                } catch (StoreException e) {
                    assertThat(e).hasMessageContaining("It has stopped.");
                }
            }
            assertThat(callsLeft)
                    .as("what the last attempt left, having succeeded")
                    .hasPositiveValue();
        }
    }

    private void crash() {
        store.crash();
        session = store.connect();
    }

    @Test
    void onlyWhatCommittedIsDeliveredAndOnlyAtItsCommit() throws Exception {
        put(0);
        Xid early = prepared(session, "early", () -> put(1));
        subscribe(received::add);
        session.xaResource().rollback(prepared(session, "undone", () -> put(2)));
        Xid late = prepared(session, "late", () -> {
            numbers(session).remove(0);
            session.table("other", Codec.STRING, Codec.LONG).put("k", 7L);
        });
        put(3);
        session.xaResource().commit(early, false);
        session.xaResource().commit(late, false);
        session.execute("TRUNCATE t");
        session.execute("DROP TABLE other");

        assertThat(next().xid()).isEmpty();
        expect(1);
        CommittedTransaction commit = next();
        assertThat(commit.xid()).contains(BranchId.of(late));
        assertThat(commit.time()).isEqualTo(store.clock.instant());
        assertThat(commit.gtid()).startsWith(store.engine().state.storeId() + ":");
        assertThat(commit.changes().get(0).value(Codec.LONG)).contains(7L);
        assertThat(commit.changes().get(1).value(Codec.INT)).isEmpty();
        assertFails(9002, () -> commit.changes().get(0).key(Codec.INT), "'other'");
        assertThat(List.of(next().clearedTables(), next().clearedTables()))
                .containsExactly(List.of("t"), List.of("other"));
        assertThat(session.execute("SHOW TABLES").rows()).containsExactly(List.of("t"));
    }

    @Test
    void aBranchPreparedBeforeAKillAndAPurgeIsDeliveredOnce() throws Exception {
        subscribe(received::add);
        Xid xid = prepared(session, "x", () -> put(1));
        crash();
        subscribe(received::add);
        awaitState(3, 0L);
        store.engine().housekeeping.checkpoint();
        assertThat(store.disk().list()).doesNotContain("binlog.000001");
        session.xaResource().commit(xid, false);
        put(2);
        expect(1, 2);
    }

    @Test
    void aBacklogIsKeptThroughPurgesAndBackupsAndACleanCloseRepeatsNothing() throws IOException {
        subscribe(received::add);
        assertFails(9007, () -> subscribe(received::add), "already has a subscriber");
        put(1);
        expect(1);
        store.close();
        session = store.connect();
        put(2, 3);
        session.execute("FLUSH BINARY LOGS");
        assertThat(session.execute("PURGE BINARY LOGS BEFORE NOW()").rows())
                .anyMatch(row -> row.contains("subscription 's' has not read it"));

        SimulatedDisk backup = new SimulatedDisk();
        store.engine().copies.backUp(backup);
        try (XaStore copy =
                new EmbeddedStore(Store.open("copy", TestStore.environment(backup, Map.of(), store.clock), () -> {}))) {
            copy.subscribe("s", received::add);
            expect(2, 3);
        }
        session.execute("DROP SUBSCRIPTION s");
        assertThat(session.execute("PURGE BINARY LOGS BEFORE NOW()").rows()).noneMatch(row -> row.contains("kept"));
        assertFails(9007, () -> session.execute("DROP SUBSCRIPTION s"), "no subscription");
    }

    @Test
    void aFailingCommitIsRetriedAndShownUntilItIsSkippedOnPurpose() {
        AtomicInteger slowStart = new AtomicInteger(3);
        subscribe(commit -> {}).close();
        put(1, 2, 3);
        subscribe(commit -> {
            if (slowStart.getAndDecrement() > 0 || commit.changes().get(0).key(Codec.INT) == 2) {
                throw new IOException("not now");
            }
            received.add(commit);
        });
        expect(1);
        List<Object> state = awaitState(4, store.engine().state.gtid(5).toString());
        assertThat(state).contains("FAILING", "java.io.IOException: not now");
        assertThat(received).isEmpty();
        assertFails(9007, () -> session.execute("ALTER SUBSCRIPTION s SKIP 99"));
        session.execute("ALTER SUBSCRIPTION 's' SKIP ?", state.get(4));
        expect(3);
        awaitState(1, "RUNNING");
    }

    @Test
    void aSubscriptionToQuietTablesNeitherWritesForEachCommitNorPinsTheLog() {
        subscribe("s", Set.of("quiet"), "now");
        put(0);
        long before = store.engine().state.sequence();
        put(IntStream.range(0, 100).toArray());
        awaitState(3, 0L);
        assertThat(store.engine().state.sequence()).isEqualTo(before + 100);
        session.execute("FLUSH BINARY LOGS");
        Threads.until(
                "the old file to go",
                () -> session.execute("PURGE BINARY LOGS BEFORE NOW()").rows().isEmpty());
        assertThat(received).isEmpty();
    }

    @Test
    void aNewSubscriptionStartsWhereItIsTold() {
        put(1, 2, 3);
        subscribe("a", Set.of("t"), " Earliest ");
        expect(1, 2, 3);
        subscribe("b", Set.of(), store.engine().state.gtid(3).toString());
        expect(2, 3);
        assertFails(9007, () -> subscribe("c", Set.of(), "99"), "cannot start");
    }

    @Test
    void aStopInMidDeliveryDoesNotWaitForTheListenerAndTheCommitComesAgain() throws Exception {
        CountDownLatch inside = new CountDownLatch(1);
        subscribe(commit -> {
            inside.countDown();
            new CountDownLatch(1).await();
        });
        put(1);
        inside.await();
        put(2);
        store.close();
        subscribe(received::add);
        expect(1, 2);
    }

    @Test
    void deliveryGoesOnAfterTheStoreHasFailedAndReopened() {
        subscribe(received::add);
        put(1);
        expect(1);
        awaitState(3, 0L);
        store.disk().failNext(SimulatedDisk.Operation.FLUSH, "binlog");
        assertFails(1180, () -> put(2));
        store.awaitReopening();
        put(3);
        expect(2, 3);
    }

    @Test
    void aListenerThatClosesTheStoreGetsOnlyItsUnfinishedCommitAgain() {
        subscribe(commit -> {}).close();
        put(1, 2, 3, 4);
        Store open = store.store();
        subscribe(commit -> {
            if (commit.changes().get(0).key(Codec.INT) == 3) {
                open.close();
                received.add(commit);
            }
        });
        expect(3);
        store.close();
        subscribe(received::add);
        expect(3, 4);
    }

    @Test
    void aPositionMovesAlthoughOthersHaveUsedUpTheLimits() {
        store.with("transactionMemorySize", "64KB").close();
        session = store.connect();
        subscribe(commit -> {}).close();
        put(1, 2);
        Session hog = store.connect();
        hog.begin();
        assertFails(1197, () -> IntStream.range(10, 10_000).forEach(numbers(hog)::get));
        subscribe(received::add);
        expect(1, 2);
        assertThat(awaitState(3, 0L)).contains("RUNNING");
        assertThat(received).isEmpty();
    }

    @Test
    void aMoveOfThePositionThatFailsRepeatsNothing() {
        subscribe(commit -> {}).close();
        put(1);
        subscribe(commit -> {
            received.add(commit);
            if (commit.changes().get(0).key(Codec.INT) == 1) {
                store.engine().health.fail(new IOException("The disk is full"));
            }
        });
        expect(1);
        Threads.until("a write to succeed", () -> catchThrowable(() -> put(2)) == null);
        expect(2);
    }

    @Test
    void aListenerThatReturnsAfterItsCloseDoesNotDisturbItsSuccessor() throws Exception {
        Semaphore late = new Semaphore(0);
        Semaphore successor = new Semaphore(0);
        AtomicReference<Thread> lateThread = new AtomicReference<>();
        subscribe(commit -> {}).close();
        put(1, 2);
        Subscription first = subscribe(commit -> {
            lateThread.set(Thread.currentThread());
            late.acquireUninterruptibly();
        });
        Threads.until("the listener", late::hasQueuedThreads);
        first.close();
        subscribe(commit -> {
            successor.acquire();
            received.add(commit);
        });
        Threads.until("its successor", successor::hasQueuedThreads);
        late.release();
        lateThread.get().join();
        successor.release(10);
        put(3);
        expect(1, 2, 3);
    }

    @Test
    void aLargeCommitStaysReadableAfterItsDelivery() throws Exception {
        subscribe(received::add);
        Table<Integer, byte[]> blobs = session.table("blobs", Codec.INT, Codec.BYTES);
        session.xaResource()
                .commit(
                        prepared(
                                session,
                                "x",
                                () -> IntStream.range(0, 100).forEach(key -> blobs.put(key, new byte[10_000 + key]))),
                        false);
        CommittedTransaction commit = next();
        store.close();
        assertThat(commit.changes())
                .hasSize(100)
                .allMatch(change -> change.value(Codec.BYTES).orElseThrow().length == 10_000 + change.key(Codec.INT));
    }
}
