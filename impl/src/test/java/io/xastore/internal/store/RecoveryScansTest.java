package io.xastore.internal.store;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static io.xastore.testing.TestStore.numbers;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Session;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.commit.Proposal;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.testing.Branches;
import io.xastore.testing.CapturedLog;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A manager that recovers gets an answer, waits for one, or has its branches held. */
class RecoveryScansTest {
    private static final Xid PAYARAS = new Branches.ForeignXid(0x4A5453, new byte[] {1}, new byte[] {2});

    @RegisterExtension
    final TestStore store = new TestStore();

    private Xid others;

    @BeforeEach
    void leaveBranchesInDoubt() throws Exception {
        Session session = store.connect();
        others = prepared(session, "another manager's", () -> numbers(session).put(1, 1));
        session.xaResource().start(PAYARAS, TMNOFLAGS);
        numbers(session).put(2, 2);
        session.xaResource().end(PAYARAS, TMSUCCESS);
        session.xaResource().prepare(PAYARAS);
    }

    private void breakTheLog() {
        store.disk()
                .observe((operation, name) -> operation == SimulatedDisk.Operation.FLUSH
                        ? SimulatedDisk.Fate.FAIL
                        : SimulatedDisk.Fate.SUCCEED);
        assertFails(1180, () -> numbers(store.connect()).put(3, 3));
    }

    private void mendTheLog() {
        store.disk().observe((operation, name) -> SimulatedDisk.Fate.SUCCEED);
    }

    private void missAScan() throws Exception {
        breakTheLog();
        Threads.Running scan = Threads.blocked(() -> assertXaFails(
                XAException.XAER_RMFAIL, () -> store.connect().xaResource().recover(TMSTARTRSCAN)));
        store.clock.advance(RecoveryScans.PATIENCE);
        scan.join();
    }

    private XAResource recovering() throws XAException {
        XAResource resource = store.connect().xaResource();
        assertThat(resource.recover(TMSTARTRSCAN)).contains(BranchId.of(PAYARAS));
        return resource;
    }

    @Test
    void aScanWaitsForAStoreThatHasStopped() throws Exception {
        breakTheLog();
        Threads.Running scan = Threads.blocked(() -> recovering().rollback(PAYARAS));
        mendTheLog();
        scan.join();
        assertThat(recovered(store.connect())).containsExactly("another manager's");
    }

    @Test
    void aManagerThatAsksAgainIsNotKeptFromItsOtherResources() throws Exception {
        missAScan();
        assertXaFails(
                XAException.XAER_RMFAIL, () -> store.connect().xaResource().recover(TMSTARTRSCAN));
        mendTheLog();
        store.awaitReopening();
        recovering().rollback(others);
    }

    @Test
    void afterAMissedScanABranchOfPayarasIsHeldThroughRestartsUntilAnOperatorDecidesIt() throws Exception {
        missAScan();
        try (CapturedLog log = new CapturedLog()) {
            for (int restart = 0; restart < 2; restart++) {
                store.crash();
                assertXaFails(XAException.XAER_RMFAIL, () -> recovering().rollback(PAYARAS));
                Threads.until(
                        "a review", () -> store.disk().list().stream().noneMatch(name -> name.startsWith("held.all")));
            }
            assertThat(log.containing("is held for an operator")).isNotEmpty();
        }
        assertFails(1205, () -> numbers(store.impatient()).getForUpdate(2));

        store.connect().execute("XA COMMIT " + BranchId.of(PAYARAS));
        assertThat(store.committed()).containsKey(2);
        Threads.until(
                "the hold to end", () -> store.disk().list().stream().noneMatch(name -> name.startsWith("held.")));
        assertXaFails(XAException.XA_HEURCOM, () -> recovering().rollback(PAYARAS));
    }

    /** After a power cut, a member's store can lack a branch that its cluster's log has. */
    @ParameterizedTest
    @CsvSource({
        "held.all.1, false",
        "held.branch.1, false",
        "held.commit.1, false",
        "held.all.1, true",
        "held.branch.1, true",
        "held.commit.1, true"
    })
    void aNoteStaysWhileAMemberMayBeBehind(String note, boolean stopped) throws Exception {
        SimulatedDisk disk = new SimulatedDisk();
        Engine engine = Engine.open(TestStore.environment(disk, Map.of(), store.clock), TestStore.UNSUPERVISED);
        disk.create(note).close();
        engine.committer.chosen = new Committer() {
            @Override
            public long commit(Proposal proposal) {
                throw new AssertionError();
            }

            @Override
            public List<BranchId> preparedHere() {
                return List.of();
            }

            @Override
            public void catchUp() {
                if (!stopped) {
                    throw ErrorCode.NO_MAJORITY.exception("on purpose");
                }
            }

            @Override
            public boolean staysBehind() {
                return stopped;
            }
        };
        new HeldBranches(disk).review(engine);
        assertThat(disk.list()).contains(note);

        engine.committer.chosen = engine.localLog;
        new HeldBranches(disk).review(engine);
        assertThat(disk.list()).doesNotContain(note);
        engine.close();
    }

    @Test
    void aHeldBranchCanStillBeCommitted() throws Exception {
        missAScan();
        store.crash();
        recovering().commit(PAYARAS, false);
        assertThat(store.committed()).containsKey(2);
    }

    @Test
    void aScanWaitsThroughFailuresOfAnyKind() {
        Iterator<Runnable> failures = List.<Runnable>of(
                        () -> {
                            throw new OutOfMemoryError("on purpose");
                        },
                        () -> {
                            throw new UncheckedIOException(new IOException("on purpose"));
                        },
                        () -> {})
                .iterator();
        assertThat(new RecoveryScans(new HeldBranches(store.disk()), () -> false, store.clock).scan(() -> {
                    failures.next().run();
                    return List.of(BranchId.of(PAYARAS));
                }))
                .hasSize(1);
    }

    @Test
    void aNoteInADirectoryThatIsNotThereDoesNotCount() {
        assertThat(new HeldBranches(new LocalDisk(Path.of("not mounted"))).noteMissedScan())
                .isFalse();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aCommitOfPayarasThatTheStoreCouldNotWriteIsCarriedOutLater(boolean duringRecovery) throws Exception {
        XAResource resource = duringRecovery ? recovering() : store.connect().xaResource();
        store.disk()
                .observe((operation, name) -> operation == SimulatedDisk.Operation.WRITE
                        ? SimulatedDisk.Fate.FAIL
                        : SimulatedDisk.Fate.SUCCEED);
        assertXaFails(XAException.XAER_RMFAIL, () -> resource.commit(PAYARAS, false));
        assertXaFails(XAException.XAER_RMFAIL, () -> resource.commit(others, false));
        assertThatThrownBy(() -> new HeldBranches(store.disk()).checkMayRollBack(BranchId.of(PAYARAS)))
                .hasMessageContaining("decided to commit");

        store.crash();
        store.engine();
        Threads.until(
                "the debt to be paid", () -> store.disk().list().stream().noneMatch(name -> name.startsWith("held.")));
        assertThat(store.committed()).containsOnlyKeys(2);
        assertThat(recovered(store.connect())).containsExactly("another manager's");
    }
}
