package io.xastore.internal.statement;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static io.xastore.testing.TestStore.numbers;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.XA_OK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.xastore.Session;
import io.xastore.Table;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Where the XA statements go beyond what MariaDB recorded. */
class XaStatementsTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private final Session a = store.impatient();
    private final Session b = store.impatient();
    private final Table<Integer, Integer> table = numbers(a);

    private static void run(Session session, String statements) {
        Stream.of(statements.split(";", -1)).forEach(session::execute);
    }

    @Test
    void preparingDetachesByDefault() {
        run(a, "XA START 'x'; INSERT t VALUES (1,1); XA END 'x'; XA PREPARE 'x'; INSERT t VALUES (2,2)");
        b.execute("XA COMMIT 'x'");
        assertFails(1397, () -> a.execute("XA COMMIT 'x'"));
        assertThat(store.committed()).containsOnlyKeys(1, 2);
    }

    @Test
    void theLegacySettingRollsBackAtDisconnectButSparesAManagersBranch() throws Exception {
        a.execute("SET SESSION legacy_xa_rollback_at_disconnect = ON");
        prepared(a, "managed", () -> table.put(2, 2));
        run(a, "XA START 'x'; INSERT t VALUES (1,1); XA END 'x'; XA PREPARE 'x'");
        assertFails(1399, () -> table.get(1), "in the PREPARED state");
        assertFails(1397, () -> b.execute("XA COMMIT 'x'"), "another connection");
        a.close();
        store.crash();
        assertThat(recovered(store.connect())).containsExactly("managed");
        assertThat(store.committed()).isEmpty();
    }

    @Test
    void aJoinedConnectionSharesTheBranch() {
        run(a, "XA START 'x'; INSERT t VALUES (1,1)");
        run(b, "XA START 'x' JOIN; UPDATE t SET v = v + 1 WHERE k = 1");
        a.execute("XA END 'x'");
        assertFails(1399, () -> a.execute("XA PREPARE 'x'"), "in the ACTIVE state");
        b.execute("XA END 'x'");
        a.execute("XA PREPARE 'x'");
        run(b, "INSERT t VALUES (2,2); XA COMMIT 'x'");
        assertThat(store.committed()).isEqualTo(Map.of(1, 2, 2, 2));
    }

    @Test
    void aSuspendedBranchMakesWayAndIsResumedOrFinishedByItsOwnConnection() {
        run(a, "XA START 'x'; INSERT t VALUES (1,1); XA END 'x' SUSPEND");
        assertFails(1399, () -> table.put(9, 9), "SUSPENDED");
        assertFails(1398, () -> b.execute("XA START 'x' RESUME"), "FOR MIGRATE");
        run(a, "XA START 'y'; INSERT t VALUES (2,2); XA END 'y' SUSPEND");
        run(a, "XA START 'x' RESUME; INSERT t VALUES (3,3); XA END 'x' SUSPEND");
        run(a, "XA COMMIT 'y' ONE PHASE; XA PREPARE 'x'; XA COMMIT 'x'");
        assertThat(store.committed()).containsOnlyKeys(1, 2, 3);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"XA START 'x' RESUME; XA END 'x'; XA COMMIT 'x' ONE PHASE", "XA PREPARE 'x'; XA COMMIT 'x'"})
    void aBranchThatMigratesOutlivesItsConnection(String finishing) {
        run(a, "XA START 'x'; INSERT t VALUES (1,1); XA END 'x' SUSPEND FOR MIGRATE; INSERT t VALUES (2,2)");
        a.close();
        run(b, finishing);
        assertThat(store.committed()).containsOnlyKeys(1, 2);
    }

    @Test
    void resumingTakesTheWorkThatMigratesAndLeavesAnothersSuspended() {
        Session c = store.impatient();
        run(a, "XA START 'x'; INSERT t VALUES (1,1); XA END 'x' SUSPEND");
        run(b, "XA START 'x' JOIN; XA END 'x' SUSPEND FOR MIGRATE");
        run(c, "XA START 'x' RESUME; XA END 'x'");
        assertFails(1398, () -> store.impatient().execute("XA START 'x' RESUME"), "FOR MIGRATE");
        run(a, "XA START 'x' RESUME; XA END 'x'; XA COMMIT 'x' ONE PHASE");
        assertThat(store.committed()).containsOnlyKeys(1);
    }

    @Test
    void aSuspendedBranchThatTimedOutCanBeRolledBack() {
        run(a, "XA START 'x'; INSERT t VALUES (1,1); XA END 'x' SUSPEND FOR MIGRATE");
        store.clock.advance(Duration.ofHours(1));
        store.engine().transactions.expire();
        run(b, "XA ROLLBACK 'x'; XA START 'x'; INSERT t VALUES (1,2); XA END 'x'; XA COMMIT 'x' ONE PHASE");
        assertThat(store.committed()).isEqualTo(Map.of(1, 2));
    }

    @Test
    void aDisconnectFreesTheXidOfUnpreparedWorkAtOnce() {
        run(a, "XA START 'x'; INSERT t VALUES (1,1); XA END 'x'");
        a.close();
        run(b, "XA START 'x'; INSERT t VALUES (1,2); XA END 'x'; XA COMMIT 'x' ONE PHASE");
        assertThat(store.committed()).isEqualTo(Map.of(1, 2));
    }

    @Test
    void aBranchThatTimedOutSaysSoUntilItIsRolledBack() {
        run(a, "XA START 'x'; INSERT t VALUES (1,1)");
        store.clock.advance(Duration.ofHours(1));
        store.engine().transactions.expire();
        assertFails(1613, () -> table.put(2, 2));
        assertFails(1399, () -> a.execute("XA START 'y'"), "ROLLBACK ONLY");
        run(a, "XA ROLLBACK 'x'; INSERT t VALUES (3,3)");
        assertThat(store.committed()).containsOnlyKeys(3);
    }

    @Test
    void finishingAManagersBranchIsAHeuristicDecisionThatLastsUntilItIsForgotten() throws Exception {
        Xid xid = new io.xastore.testing.Branches.ForeignXid(-2, new byte[] {0, '\''}, new byte[] {-1});
        a.xaResource().start(xid, TMNOFLAGS);
        table.put(1, 1);
        assertFails(1399, () -> a.execute("COMMIT"), "ACTIVE");
        assertFails(1399, () -> a.execute("XA ROLLBACK 'other'"));
        a.xaResource().end(xid, TMSUCCESS);
        a.xaResource().prepare(xid);
        assertThat(b.execute("XA RECOVER CONVERT XID").rows())
                .containsExactly(List.of(4294967294L, 2L, 1L, "0x0027FF"));
        Object pasted = b.execute("xa recover format=sql").rows().get(0).get(3);
        assertFails(1399, () -> b.execute("XA FORGET " + pasted), "PREPARED");
        b.execute("XA COMMIT " + pasted);
        store.crash();

        Session later = store.connect();
        assertThat(store.committed()).containsOnlyKeys(1);
        assertXaFails(XAException.XA_HEURCOM, () -> later.xaResource().rollback(xid));
        assertThat(later.execute("SHOW TRANSACTIONS").rows())
                .singleElement()
                .satisfies(row -> assertThat(row).contains(pasted, "HEURISTICALLY COMMITTED"));
        later.execute("XA FORGET ?, ?, ?", new byte[] {0, '\''}, new byte[] {-1}, 4294967294L);
        assertThat(recovered(later)).isEmpty();
    }

    @Test
    void statementsCannotTakeOverAManagersUnpreparedBranch() throws Exception {
        Xid xid = io.xastore.testing.Branches.idle(a, "m", () -> table.put(1, 1));
        assertFails(1398, () -> b.execute("XA START 'm' JOIN"));
        assertFails(1397, () -> b.execute("XA ROLLBACK 'm'"));
        assertThat(a.xaResource().prepare(xid)).isEqualTo(XA_OK);
    }

    @Test
    void aMigratingBranchIsNotTakenByARefusedStatementAndEndsWithItsLastConnection() {
        run(a, "XA START 'x'; INSERT t VALUES (1,1); XA END 'x' SUSPEND FOR MIGRATE");
        assertFails(1397, () -> store.connect().execute("XA COMMIT 'x'"));
        run(b, "XA START 'x' RESUME; XA END 'x'");
        a.close();
        b.close();
        assertThat(store.connect().execute("SHOW TRANSACTIONS").rows()).isEmpty();
    }

    @Test
    void aConnectionThatClosesWhileItPreparesLeavesTheBranchToOthers() {
        run(a, "SET xa_detach_on_prepare = OFF; XA START 'x'; INSERT t VALUES (1,1); XA END 'x'");
        store.disk().observe((operation, name) -> {
            assertThatCode(() -> Threads.elsewhere(a::close)).doesNotThrowAnyException();
            return SimulatedDisk.Fate.SUCCEED;
        });
        a.execute("XA PREPARE 'x'");
        b.execute("XA COMMIT 'x'");
        assertThat(store.committed()).containsOnlyKeys(1);
    }

    @Test
    void rollingBackFreesTheConnectionWhicheverThreadsRanItsStatements() throws Exception {
        a.execute("XA START 'x'");
        Threads.elsewhere(() -> a.execute("INSERT t VALUES (1,1)"));
        run(a, "XA END 'x'; XA ROLLBACK 'x'");
        Threads.elsewhere(() -> a.execute("INSERT t VALUES (2,2)"));
        assertThat(store.committed()).containsOnlyKeys(2);
    }

    @Test
    void aDeadlockVictimsCommitSaysWhyAndEndsTheBranch() throws Exception {
        Session victim = store.connect();
        Session winner = store.connect();
        run(victim, "XA START 'x'; INSERT t VALUES (1,1)");
        run(winner, "BEGIN; INSERT t VALUES (2,2)");
        Threads.Running waiting = Threads.blocked(() -> winner.execute("INSERT t VALUES (1,2)"));
        assertFails(1213, () -> victim.execute("INSERT t VALUES (2,1)"));
        waiting.join();
        assertFails(1614, () -> victim.execute("XA COMMIT 'x'"));
        run(victim, "XA START 'x'; XA END 'x'; XA ROLLBACK 'x'");
    }
}
