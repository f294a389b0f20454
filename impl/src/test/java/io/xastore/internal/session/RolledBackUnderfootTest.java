package io.xastore.internal.session;

import static io.xastore.testing.Branches.idle;
import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static io.xastore.testing.TestStore.numbers;
import static javax.transaction.xa.XAResource.TMFAIL;
import static javax.transaction.xa.XAResource.TMJOIN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Session;
import io.xastore.Table;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.time.Duration;
import java.util.Map;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** When a transaction is rolled back under a connection, its later work must fail instead of committing by itself. */
class RolledBackUnderfootTest {
    private static final Xid XID = xid("x");

    @RegisterExtension
    final TestStore store = new TestStore();

    private final Session session = store.connect();
    private final XAResource resource = session.xaResource();
    private final Table<Integer, Integer> table = numbers(session);

    @Test
    void workFailsAfterAReaperUntilTheConnectionStartsAnew() throws Exception {
        resource.start(XID, TMNOFLAGS);
        table.put(1, 1);
        Threads.elsewhere(() -> {
            resource.end(XID, TMFAIL);
            resource.rollback(XID);
        });
        assertThat(assertFails(1402, () -> table.put(2, 2)).retryable()).isTrue();
        assertFails(1402, () -> table.get(2));
        assertFails(1402, session::commit);
        resource.commit(idle(session, "y", () -> table.put(3, 3)), true);
        assertThat(store.committed()).containsOnlyKeys(3);
    }

    @Test
    void workFailsBetweenAReapersEndAndItsRollback() throws Exception {
        resource.start(XID, TMNOFLAGS);
        Threads.elsewhere(() -> resource.end(XID, TMSUCCESS));
        assertFails(1399, () -> table.put(1, 1), "Another thread");
        Threads.elsewhere(() -> resource.rollback(XID));
        assertFails(1402, () -> table.put(1, 1));
        session.rollback();
        table.put(2, 2);
        assertThat(store.committed()).containsOnlyKeys(2);
    }

    @Test
    void aConnectionIsFreeAfterAnotherThreadCommitsItsBranch() throws Exception {
        resource.start(XID, TMNOFLAGS);
        table.put(1, 1);
        Threads.elsewhere(() -> {
            resource.end(XID, TMSUCCESS);
            resource.commit(XID, true);
        });
        table.put(2, 2);
        assertThat(store.committed()).containsOnlyKeys(1, 2);
    }

    @Test
    void aConnectionIsFreeAfterItsOwnThreadRollsBack() throws Exception {
        resource.start(XID, TMNOFLAGS);
        resource.end(XID, TMFAIL);
        resource.rollback(XID);
        table.put(2, 2);
        assertThat(store.committed()).containsOnlyKeys(2);
    }

    @Test
    void aRollbackFromAnotherThreadEndsALockWait() throws Exception {
        Session holder = store.connect();
        prepared(holder, "holder", () -> numbers(holder).put(1, 1));
        Threads.Running waiting = Threads.blocked(() -> {
            resource.start(XID, TMNOFLAGS);
            table.put(1, 2);
        });
        holder.xaResource().rollback(XID);
        assertFails(1402, waiting::join);
    }

    @Test
    void aTimeoutFreesLocksByItselfButSparesPreparedBranches() throws Exception {
        assertThat(resource.getTransactionTimeout()).isEqualTo(3600);
        assertThat(resource.setTransactionTimeout(5)).isTrue();
        Xid promised = prepared(session, "promised", () -> table.put(9, 9));
        resource.start(XID, TMNOFLAGS);
        table.put(1, 1);
        Threads.Running waiting = Threads.blocked(() -> numbers(store.connect()).put(1, 2));
        store.clock.advance(Duration.ofSeconds(5));
        waiting.join();

        assertFails(1613, () -> table.put(2, 2), "5 s");
        resource.end(XID, TMSUCCESS);
        assertFails(1613, () -> table.put(2, 2));
        assertXaFails(XAException.XA_RBTIMEOUT, () -> resource.prepare(XID));
        resource.commit(promised, false);
        assertThat(store.committed()).isEqualTo(Map.of(1, 2, 9, 9));
    }

    @Test
    void aLocalTransactionThatTimedOutCannotCommit() {
        session.begin();
        table.put(1, 1);
        store.clock.advance(Duration.ofHours(1));
        assertFails(1613, session::commit, "transactionTimeoutSeconds");
        table.put(2, 2);
        assertThat(store.committed()).containsOnlyKeys(2);
    }

    @Test
    void closingASessionRollsBackItsUnpreparedWorkWithoutWaiting() throws Exception {
        Session holder = store.connect();
        prepared(holder, "holder", () -> numbers(holder).put(1, 1));
        Xid ended = idle(session, "ended", () -> table.put(2, 2));
        Threads.Running waiting = Threads.blocked(() -> table.put(1, 2));
        session.close();
        session.close();

        assertFails(1402, waiting::join);
        assertFails(9000, () -> table.get(1));
        numbers(store.impatient()).put(2, 3);
        assertXaFails(XAException.XA_RBROLLBACK, () -> holder.xaResource().prepare(ended));
    }

    @Test
    void closingTheStoreEndsWaits() throws Exception {
        Session holder = store.connect();
        prepared(holder, "holder", () -> numbers(holder).put(1, 1));
        Threads.Running waiting = Threads.blocked(() -> table.put(1, 2));
        store.close();
        assertFails(1053, waiting::join, "closed");
    }

    @Test
    void aRolledBackBranchThatNobodyAsksAboutIsForgottenInTheEnd() throws Exception {
        resource.start(XID, TMNOFLAGS);
        resource.end(XID, TMFAIL);
        store.engine().branches.sweep();
        store.clock.advance(Duration.ofHours(1));
        store.engine().branches.sweep();
        assertXaFails(XAException.XAER_NOTA, () -> resource.rollback(XID));
    }

    @Test
    void aRefusedJoinDoesNotFreeAnotherConnectionOfTheSameThread() throws Exception {
        resource.start(XID, TMNOFLAGS);
        store.clock.advance(Duration.ofHours(1));
        store.engine().transactions.expire();
        assertXaFails(
                XAException.XA_RBTIMEOUT, () -> store.connect().xaResource().start(XID, TMJOIN));
        assertFails(1613, () -> table.put(1, 1));
    }

    @Test
    void aReaperThatTouchesTheConnectionDoesNotFreeIt() throws Exception {
        resource.start(XID, TMNOFLAGS);
        Threads.elsewhere(() -> {
            resource.end(XID, TMFAIL);
            resource.rollback(XID);
            assertFails(1402, () -> table.get(1));
        });
        assertFails(1402, () -> table.put(1, 1));
    }
}
