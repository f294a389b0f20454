package io.xastore.internal.session;

import static io.xastore.testing.Branches.idle;
import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static io.xastore.testing.TestStore.numbers;
import static javax.transaction.xa.XAResource.TMENDRSCAN;
import static javax.transaction.xa.XAResource.TMFAIL;
import static javax.transaction.xa.XAResource.TMJOIN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMRESUME;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.TMSUSPEND;
import static javax.transaction.xa.XAResource.XA_RDONLY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.store.Store;
import io.xastore.testing.Branches.ForeignXid;
import io.xastore.testing.CapturedLog;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class XaResourceTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private final Session a = store.connect();
    private final Session b = store.impatient();
    private final Table<Integer, Integer> inA = numbers(a);
    private final Table<Integer, Integer> inB = numbers(b);

    @Test
    void aPreparedBranchOutlivesItsConnection() throws Exception {
        Xid xid = prepared(a, "x", () -> inA.put(1, 2));
        a.close();
        assertThat(store.committed()).isEmpty();
        b.xaResource().commit(xid, false);
        assertThat(store.committed()).isEqualTo(Map.of(1, 2));
    }

    @Test
    void aScanListsAPreparedBranchWithoutARestartAndOnlyAtItsStart() throws Exception {
        prepared(a, "x", () -> inA.put(1, 2));
        idle(a, "y", () -> inA.put(2, 2));
        assertThat(recovered(b)).containsExactly("x");
        assertThat(b.xaResource().recover(TMSTARTRSCAN)).hasSize(1);
        assertThat(b.xaResource().recover(TMNOFLAGS)).isEmpty();
        assertThat(b.xaResource().recover(TMENDRSCAN)).isEmpty();
    }

    @Test
    void aBusyConnectionFinishesAnothersBranchAndFreesItsLocks() throws Exception {
        Xid first = idle(a, "x", () -> inA.put(1, 2));
        b.xaResource().start(xid("y"), TMNOFLAGS);
        b.xaResource().prepare(first);
        assertFails(1205, () -> inB.get(1));
        Threads.elsewhere(() -> b.xaResource().commit(first, false));
        assertThat(inB.get(1)).contains(2);
    }

    @Test
    void theLongestXidComesBackByteForByte() throws Exception {
        byte[] global = new byte[64];
        byte[] qualifier = new byte[64];
        Arrays.fill(qualifier, (byte) 0xFF);
        global[7] = (byte) 0xFF;
        qualifier[63] = 0;
        Xid xid = new ForeignXid(-2, global, qualifier);
        a.xaResource().start(xid, TMNOFLAGS);
        inA.put(1, 2);
        a.xaResource().end(xid, TMSUCCESS);
        a.xaResource().prepare(xid);
        store.crash();

        Xid found = store.connect().xaResource().recover(TMSTARTRSCAN)[0];
        assertThat(found.getFormatId()).isEqualTo(-2);
        assertThat(found.getGlobalTransactionId()).isEqualTo(global);
        assertThat(found.getBranchQualifier()).isEqualTo(qualifier);
    }

    @Test
    void aStoreStoppedBetweenThePhasesFailsAndRecoveryCommitsLater() throws Exception {
        Xid xid = prepared(a, "x", () -> inA.put(1, 2));
        store.close();
        assertXaFails(XAException.XAER_RMFAIL, () -> a.xaResource().commit(xid, false));
        assertXaFails(XAException.XAER_RMFAIL, () -> a.xaResource().recover(TMSTARTRSCAN));
        store.connect().xaResource().commit(xid, false);
        assertThat(store.committed()).isEqualTo(Map.of(1, 2));
    }

    @Test
    void theFormatIdCountsForFinishingButNotForBeingInUse() throws Exception {
        prepared(a, "x", () -> inA.put(1, 2));
        Xid otherFormat = new ForeignXid(7, new byte[] {'x'}, new byte[0]);
        assertXaFails(XAException.XAER_DUPID, () -> b.xaResource().start(otherFormat, TMNOFLAGS));
        assertXaFails(XAException.XAER_NOTA, () -> b.xaResource().commit(otherFormat, false));
    }

    @Test
    void xidsThatSplitTheSameBytesDifferentlyAreDifferent() throws Exception {
        prepared(a, "xy", () -> inA.put(1, 2));
        assertThatCode(() -> b.xaResource().start(new ForeignXid(1, new byte[] {'x'}, new byte[] {'y'}), TMNOFLAGS))
                .doesNotThrowAnyException();
    }

    @Test
    void badFlagsAndXidsAreInvalid() {
        XAResource resource = a.xaResource();
        for (Xid bad : Arrays.asList(
                null,
                new ForeignXid(-1, new byte[1], new byte[1]),
                new ForeignXid(1, new byte[0], new byte[1]),
                new ForeignXid(1, new byte[65], new byte[1]),
                new ForeignXid(1, new byte[1], new byte[65]),
                new ForeignXid(1, null, null))) {
            assertXaFails(XAException.XAER_INVAL, () -> resource.start(bad, TMNOFLAGS));
            assertXaFails(XAException.XAER_INVAL, () -> resource.rollback(bad));
        }
        assertXaFails(XAException.XAER_INVAL, () -> resource.start(xid("x"), TMJOIN | TMRESUME));
        assertXaFails(XAException.XAER_INVAL, () -> resource.end(xid("x"), TMNOFLAGS));
        assertXaFails(XAException.XAER_INVAL, () -> resource.recover(TMJOIN));
        assertXaFails(XAException.XAER_INVAL, () -> resource.setTransactionTimeout(-1));
    }

    @Test
    void localAndGlobalTransactionsExcludeEachOther() throws Exception {
        a.begin();
        assertXaFails(XAException.XAER_OUTSIDE, () -> a.xaResource().start(xid("x"), TMNOFLAGS));
        a.commit();
        a.xaResource().start(xid("x"), TMNOFLAGS);
        assertFails(1399, a::begin, "ACTIVE");
        assertFails(1399, a::commit);
        assertFails(1399, a::rollback);
    }

    @Test
    void joinedConnectionsShareWritesAndLocksWhileBothAreActive() throws Exception {
        Xid xid = xid("x");
        a.xaResource().start(xid, TMNOFLAGS);
        inA.put(1, 1);
        b.xaResource().start(xid, TMJOIN);
        assertThat(inB.merge(1, 1, Integer::sum)).isEqualTo(2);
        a.xaResource().end(xid, TMSUCCESS);
        a.xaResource().end(xid, TMSUCCESS);
        assertXaFails(XAException.XAER_PROTO, () -> a.xaResource().prepare(xid));
        b.xaResource().end(xid, TMSUCCESS);
        b.close();
        a.xaResource().commit(xid, true);
        assertThat(store.committed()).isEqualTo(Map.of(1, 2));
    }

    @Test
    void aConnectionThatHasEndedItsWorkRollsBackWhileAJoinedOneHasNot() throws Exception {
        Xid xid = xid("x");
        a.xaResource().start(xid, TMNOFLAGS);
        b.xaResource().start(xid, TMJOIN);
        inB.put(1, 1);
        a.xaResource().end(xid, TMSUCCESS);
        assertXaFails(XAException.XAER_PROTO, () -> b.xaResource().rollback(xid));
        a.xaResource().rollback(xid);
        assertThat(inB.putIfAbsent(1, 2)).isTrue();
        assertThat(store.committed()).isEqualTo(Map.of(1, 2));
    }

    @Test
    void threadsInOneBranchLoseNoUpdateToEachOther() throws Exception {
        Xid xid = idle(a, "x", () -> {});
        Threads.inParallel(4, thread -> () -> {
            Session session = store.connect();
            session.xaResource().start(xid, TMJOIN);
            Table<Integer, Integer> table = numbers(session);
            IntStream.range(0, 2000).forEach(round -> table.merge(1, 1, Integer::sum));
            session.xaResource().end(xid, TMSUCCESS);
        });
        a.xaResource().commit(xid, true);
        assertThat(store.committed()).isEqualTo(Map.of(1, 8000));
    }

    @Test
    void oneConnectionInterleavesBranchesAndAnotherResumesOne() throws Exception {
        a.xaResource().start(xid("x"), TMNOFLAGS);
        inA.put(1, 1);
        a.xaResource().end(xid("x"), TMSUSPEND);
        Xid second = prepared(a, "y", () -> inA.put(2, 2));
        inA.put(3, 3);
        b.xaResource().start(xid("x"), TMRESUME);
        assertThat(inB.get(1)).contains(1);
        b.xaResource().end(xid("x"), TMSUCCESS);
        a.xaResource().rollback(second);
        a.xaResource().commit(xid("x"), true);
        assertThat(store.committed()).isEqualTo(Map.of(1, 1, 3, 3));
    }

    @Test
    void aBranchWithoutWritesVotesReadOnlyAndIsForgotten() throws Exception {
        Xid xid = idle(a, "x", () -> assertThat(inA.remove(1)).isFalse());
        assertThat(a.xaResource().prepare(xid)).isEqualTo(XA_RDONLY);
        assertXaFails(XAException.XAER_NOTA, () -> a.xaResource().commit(xid, false));
        inB.put(1, 1);
    }

    @Test
    void eachPhaseCostsOneFlushAndReadingNone() throws Exception {
        long before = store.engine().log.flushes();
        a.xaResource().commit(prepared(a, "x", () -> inA.put(1, 1)), false);
        assertThat(store.engine().log.flushes() - before).isEqualTo(2);
        a.xaResource().commit(idle(a, "x", () -> inA.put(1, 2)), true);
        a.xaResource().prepare(idle(a, "x", () -> inA.get(1)));
        a.xaResource().rollback(idle(a, "x", () -> inA.put(1, 3)));
        assertThat(store.engine().log.flushes() - before).isEqualTo(3);
    }

    @Test
    void ofTwoRacingDecisionsExactlyOneWins() throws Exception {
        for (int round = 0; round < 100; round++) {
            int key = round;
            Xid xid = prepared(a, "x", () -> inA.put(key, 1));
            List<Integer> winners = new CopyOnWriteArrayList<>();
            Threads.inParallel(2, thread -> () -> {
                try {
                    if (thread == 0) {
                        a.xaResource().commit(xid, false);
                    } else {
                        b.xaResource().rollback(xid);
                    }
                    winners.add(thread);
                } catch (XAException e) {
                    assertThat(e.errorCode).isEqualTo(XAException.XAER_NOTA);
                }
            });
            assertThat(winners).containsExactly(inB.get(key).isPresent() ? 0 : 1);
        }
    }

    @Test
    void aCopyOfAStoreIsAnotherResourceManager() throws Exception {
        assertThat(a.xaResource().isSameRM(b.xaResource())).isTrue();
        assertThat(a.xaResource().isSameRM(null)).isFalse();
        SimulatedDisk copy = SimulatedDisk.of(store.disk().files());
        try (Store other = Store.open("copy", TestStore.environment(copy, Map.of(), store.clock), () -> {})) {
            assertThat(a.xaResource().isSameRM(other.connect().xaResource())).isFalse();
        }
    }

    @Test
    void aBranchThatStaysInDoubtEarnsOneWarningThatNamesItAndTheFix() throws Exception {
        try (CapturedLog log = new CapturedLog()) {
            prepared(a, "stuck", () -> inA.put(1, 2));
            store.clock.advance(Duration.ofMinutes(5));
            Threads.until("a warning", () -> !log.containing("'stuck'").isEmpty());
            prepared(a, "later", () -> inA.put(2, 2));
            store.clock.advance(Duration.ofMinutes(5));
            Threads.until("another warning", () -> !log.containing("'later'").isEmpty());
            assertThat(log.containing("'stuck'"))
                    .singleElement()
                    .asString()
                    .contains("recover-credential", "automatic-recovery");
        }
    }

    @Test
    void aStrangerCannotEndABranchsWork() throws Exception {
        a.xaResource().start(xid("x"), TMNOFLAGS);
        assertXaFails(XAException.XAER_PROTO, () -> b.xaResource().end(xid("x"), TMSUCCESS));
        a.xaResource().end(xid("x"), TMSUCCESS);
        assertXaFails(XAException.XAER_PROTO, () -> b.xaResource().end(xid("x"), TMFAIL));
    }
}
