package io.xastore.durability;

import static io.xastore.testing.Branches.idle;
import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static io.xastore.testing.TestStore.numbers;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.store.Engine;
import io.xastore.testing.CapturedLog;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.SimulatedDisk.Fate;
import io.xastore.testing.SimulatedDisk.Operation;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Particular faults, each with the outcome that it must have. */
@ParameterizedClass
@EnumSource(SimulatedDisk.Rules.class)
class FaultTest {
    private static final String LOG = "binlog.000001";

    @RegisterExtension
    final TestStore store = new TestStore().with("logFileSize", "4KB");

    private final Session session = store.connect();
    private final Table<Integer, Integer> table = numbers(session);

    FaultTest(SimulatedDisk.Rules rules) {
        store.disk().under(rules);
    }

    private static BareStore open(Map<String, byte[]> files) throws IOException {
        return new BareStore(SimulatedDisk.of(files), Map.of());
    }

    private static int endOfFrames(byte[] log) {
        return new String(log, ISO_8859_1).replaceAll("\\x00+\\z", "").length();
    }

    @Test
    void aKillBetweenTheCommitRecordAndApplyingItEndsCommitted() throws Exception {
        Xid xid = prepared(session, "x", () -> table.put(1, 1));
        AtomicReference<Map<String, byte[]>> atKill = new AtomicReference<>();
        store.disk().observe((operation, name) -> {
            atKill.set(store.disk().files());
            assertThat(store.committed()).as("seen before it is durable").isEmpty();
            return Fate.SUCCEED;
        });
        session.xaResource().commit(xid, false);
        store.disk().observe((operation, name) -> Fate.SUCCEED);

        BareStore recovered = open(atKill.get());
        assertThat(numbers(recovered.session).get(1)).contains(1);
        assertThat(recovered(recovered.session)).isEmpty();
    }

    @Test
    void aOnePhaseCommitThatFailsAfterItsWriteNeverAnswersWithARollback() throws Exception {
        Xid xid = idle(session, "x", () -> table.put(1, 1));
        store.disk().failNext(Operation.FLUSH, LOG);
        assertXaFails(XAException.XAER_RMFAIL, () -> session.xaResource().commit(xid, true));
        store.awaitReopening();
        assertThat(table.get(1)).contains(1);
        store.crash();
        assertThat(store.committed()).containsOnlyKeys(1);
    }

    @Test
    void aFailedFlushStopsTheStoreAndReopeningDecides() throws Exception {
        Xid promised = prepared(session, "promised", () -> table.put(1, 1));
        Session bystander = store.connect();
        bystander.xaResource().start(xid("open"), TMNOFLAGS);
        numbers(bystander).put(2, 2);
        store.disk().observe((operation, name) -> operation == Operation.FLUSH ? Fate.FAIL : Fate.SUCCEED);

        StoreException failure = assertFails(1180, () -> table.put(3, 3));
        assertThat(failure.outcomeUnknown()).isTrue();
        assertThat(failure.retryable()).isFalse();
        assertFails(1053, () -> table.get(1));
        assertXaFails(XAException.XAER_RMFAIL, () -> session.xaResource().commit(promised, false));

        store.disk().observe((operation, name) -> Fate.SUCCEED);
        store.awaitReopening();
        assertFails(1053, () -> numbers(bystander).put(4, 4));
        assertXaFails(XAException.XA_RBROLLBACK, () -> bystander.xaResource().end(xid("open"), TMSUCCESS));
        assertXaFails(XAException.XAER_NOTA, () -> bystander.xaResource().rollback(xid("open")));
        numbers(bystander).put(5, 5);
        session.xaResource().commit(promised, false);
        assertThat(store.committed()).containsOnlyKeys(1, 3, 5);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 3_000, 20_000, 60_000})
    void aFullDiskFailsCleanlyAndTheStoreWorksOnceThereIsRoom(int room) {
        store.with("writeBufferSize", "8KB").close();
        Table<Integer, String> texts = store.connect().table("texts", Codec.INT, Codec.STRING);
        AtomicInteger written = new AtomicInteger();
        try (CapturedLog log = new CapturedLog()) {
            store.disk().setCapacity(store.disk().used("") + room);
            assertThatThrownBy(() -> IntStream.range(0, 100_000).forEach(key -> {
                        texts.put(key, "secret value");
                        written.incrementAndGet();
                    }))
                    .isInstanceOf(StoreException.class)
                    .hasStackTraceContaining("No space left");
            Threads.until(
                    "the failure to be logged",
                    () -> !log.containing("No space left").isEmpty());
            store.disk().setCapacity(Long.MAX_VALUE);
            Threads.until("a write to succeed", () -> catchThrowable(() -> texts.put(-1, "secret value")) == null);
            assertThat(log.containing("secret")).isEmpty();
        }
        assertThat(texts.scan(Range.between(0, written.get()))).hasSize(written.get());
        store.close();
        assertThat(store.disk().openFiles()).isZero();
    }

    @Test
    void cuttingTheLastRecordAtEveryOffsetKeepsAllEarlierCommits() throws IOException {
        table.put(1, 1);
        int start = endOfFrames(store.disk().files().get(LOG));
        table.put(2, 2);
        Map<String, byte[]> files = store.disk().files();
        byte[] whole = files.get(LOG);
        try (CapturedLog log = new CapturedLog()) {
            for (int end = start; end < endOfFrames(whole); end++) {
                for (int length : List.of(end, whole.length)) {
                    files.put(LOG, Arrays.copyOf(Arrays.copyOf(whole, end), length));
                    assertThat(TestStore.rows(numbers(open(files).session).scan(Range.all())))
                            .containsOnlyKeys(1);
                }
            }
            assertThat(log.containing("offset " + start + " of " + LOG)).isNotEmpty();
        }
    }

    @Test
    void damageBeforeTheLastGroupOfACrashedStoreIsNotTakenForATornTail() {
        int start = endOfFrames(store.disk().files().get(LOG));
        table.put(1, 1);
        int end = endOfFrames(store.disk().files().get(LOG));
        table.put(2, 2);
        for (int offset = start; offset < end; offset++) {
            Map<String, byte[]> files = store.disk().files();
            files.get(LOG)[offset] ^= 4;
            assertFails(1877, () -> open(files), LOG, "damaged at offset");
        }
    }

    @Test
    void aLostLastLogFileOfACrashedStoreIsNoticed() {
        IntStream.range(0, 60).forEach(key -> table.put(key, key));
        Map<String, byte[]> files = store.disk().files();
        assertThat(files.remove("binlog.000002")).isNotNull();
        assertFails(1877, () -> open(files), "binlog.000002", "missing");
    }

    @Test
    void losingPowerWhileRotatingLeavesNoGap() throws IOException {
        List<SimulatedDisk> cuts = new ArrayList<>();
        store.disk().observe((operation, name) -> {
            if (store.disk().list().stream().anyMatch(file -> file.matches("draft.binlog|binlog.000002"))) {
                IntStream.range(0, 20).forEach(luck -> cuts.add(store.disk().afterPowerCut(cuts.size())));
            }
            return Fate.SUCCEED;
        });
        for (int key = 0; cuts.isEmpty(); key++) {
            table.put(key, key);
        }
        for (SimulatedDisk disk : List.copyOf(cuts)) {
            BareStore recovered = new BareStore(disk, Map.of());
            numbers(recovered.session).put(-1, -1);
            recovered.assertLogHasNoGap();
            assertThat(numbers(recovered.session).scan(Range.all()))
                    .hasSize((int) recovered.engine.state.sequence() - 1);
        }
    }

    @Test
    void aCommitRepeatsItsWritesOnlyIfItsPrepareIsInAnEarlierFile() throws Exception {
        Xid early = prepared(session, "early", () -> table.put(-1, 1));
        IntStream.range(0, 60).forEach(key -> table.put(key, key));
        session.xaResource().commit(prepared(session, "late", () -> table.put(-2, 1)), false);
        session.xaResource().commit(early, false);
        try (LogCursor cursor =
                new LogCursor(store.engine().segments, store.engine().state.sequence() - 1)) {
            assertThat(((Event.CommitPrepared) EventFormat.decode(cursor, cursor.next())).writes())
                    .isEmpty();
            assertThat(((Event.CommitPrepared) EventFormat.decode(cursor, cursor.next())).writes())
                    .hasSize(1);
        }
    }

    @Test
    void aFailedFirstCheckpointGivesItsSpaceBack() {
        table.put(1, 1);
        store.disk().failNext(Operation.RENAME, "checkpoint");
        assertFails(1030, store.engine().housekeeping::checkpoint, "nothing is lost");
        store.disk()
                .observe((operation, name) ->
                        operation == Operation.RENAME && name.equals("checkpoint") ? Fate.FAIL : Fate.SUCCEED);
        store.engine().health.fail(new IOException("The disk is full"));
        store.awaitReopening();
        assertThat(store.disk().used("tables")).isZero();
        assertThat(table.get(1)).contains(1);
    }

    @Test
    void troubleInAskingForACheckpointDoesNotHideThatAnEventIsDurable() throws Exception {
        Engine engine = Engine.open(
                TestStore.environment(new SimulatedDisk(), Map.of("writeBufferSize", "1KB"), store.clock), () -> {
                    throw new OutOfMemoryError("unable to create native thread");
                });
        Session own = Engine.backendOf(() -> engine).connect(engine.settings, Supplier::get);
        for (int round = 0; round < 20; round++) {
            own.xaResource().commit(prepared(own, "x", () -> numbers(own).merge(1, 1, Integer::sum)), false);
        }
        assertThat(numbers(own).get(1)).contains(20);
    }

    @Test
    void aFullDiskOpensToBeReadAskedAndPurged() throws Exception {
        Xid xid = prepared(session, "x", () -> table.put(-1, -1));
        IntStream.range(0, 300).forEach(key -> table.put(key, key));
        store.engine().housekeeping.checkpoint();
        table.put(300, 300);
        store.crash();
        store.disk().setCapacity(store.disk().used(""));

        Session full = store.connect();
        assertThat(store.store().failure()).contains("No space left", "PURGE");
        assertThat(full.execute("SHOW STATUS").rows()).anyMatch(row -> row.contains("Failure"));
        assertThat(recovered(full)).containsExactly("x");
        assertThat(store.committed()).hasSize(301);
        assertFails(1053, () -> numbers(full).put(301, 301), "No space left");
        assertXaFails(XAException.XAER_RMFAIL, () -> full.xaResource().commit(xid, false));

        assertThat(full.execute("PURGE BINARY LOGS BEFORE NOW()").rows()).anyMatch(row -> row.contains("purged"));
        Threads.until("the store to take writes", () -> store.store().failure().isEmpty());
        full.xaResource().commit(xid, false);
        store.crash();
        assertThat(store.committed()).hasSize(302);
    }

    @Test
    void aLogFileThatCannotBeCreatedLetsTheLastOneGrow() {
        Engine engine = store.engine();
        store.disk().observe((operation, name) -> name.startsWith("draft.binlog") ? Fate.FAIL : Fate.SUCCEED);
        IntStream.range(0, 200).forEach(key -> table.put(key, key));
        assertFails(1030, () -> session.execute("FLUSH BINARY LOGS"), "Simulated");
        assertThat(store.engine()).isSameAs(engine);
        store.crash();
        assertThat(store.committed()).hasSize(200);
    }
}
