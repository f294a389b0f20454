package io.xastore.internal.statement;

import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static io.xastore.testing.TestStore.rows;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.testing.TestStore;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TemporaryTablesTest {
    private static final String CREATE = "CREATE TEMPORARY TABLE t (k INT PRIMARY KEY, v INT)";

    @RegisterExtension
    final TestStore store = new TestStore().with("maxTransactionSize", "32KB");

    private final Session session = store.connect();

    private Map<Integer, Integer> visible() {
        return rows(numbers(session).scan(Range.all()));
    }

    @Test
    void oneIsPrivateUnloggedAndHidesAPermanentTable() {
        numbers(session).put(9, 9);
        long logged = store.engine().state.sequence();
        session.execute(CREATE);
        session.execute("INSERT t VALUES (1, 1), (2, 2)");
        numbers(session).merge(1, 5, Integer::sum);
        assertThat(session.execute("SELECT v FROM t ORDER BY k DESC").rows()).containsExactly(List.of(2), List.of(6));
        assertThat(store.committed()).containsOnlyKeys(9);
        assertFails(1050, () -> session.execute(CREATE));
        session.execute("TRUNCATE t");
        assertThat(visible()).isEmpty();
        session.execute("DROP TABLE t");
        assertFails(1051, () -> session.execute("DROP TEMPORARY TABLE t"));
        assertThat(visible()).containsOnlyKeys(9);
        assertThat(store.engine().state.sequence()).isEqualTo(logged);
    }

    @Test
    void itsRowsCommitAndRollBackWithPermanentOnesAndCreatingItCommitsNothing() {
        Table<Integer, Integer> permanent = session.table("p", Codec.INT, Codec.INT);
        session.begin();
        permanent.put(1, 1);
        session.execute(CREATE);
        numbers(session).put(1, 1);
        session.rollback();
        assertThat(visible()).isEmpty();
        assertThat(permanent.get(1)).isEmpty();

        numbers(session).put(1, 1);
        session.begin();
        numbers(session).remove(1);
        numbers(session).put(2, 2);
        store.clock.advance(Duration.ofHours(1));
        assertFails(1613, session::commit);
        assertThat(visible()).containsOnlyKeys(1);
    }

    @Test
    void onlyABranchThatStaysWithItsConnectionMayUseOne() throws Exception {
        session.execute(CREATE);
        session.xaResource().start(xid("managed"), TMNOFLAGS);
        assertFails(4091, () -> numbers(session).get(1), "detaches");
        assertFails(4091, () -> session.execute("CREATE TEMPORARY TABLE u (k INT PRIMARY KEY)"));
        session.xaResource().end(xid("managed"), TMSUCCESS);
        session.execute("XA START 'x'");
        assertFails(4091, () -> session.execute("INSERT t VALUES (1, 1)"));
        List.of(
                        "SET xa_detach_on_prepare = 0",
                        "INSERT t VALUES (1, 1)",
                        "XA END 'x'",
                        "XA PREPARE 'x'",
                        "XA COMMIT 'x'")
                .forEach(session::execute);
        List.of("XA START 'y'", "DELETE FROM t", "XA END 'y'", "XA PREPARE 'y'", "XA ROLLBACK 'y'")
                .forEach(session::execute);
        assertThat(visible()).containsOnlyKeys(1);
    }

    @Test
    void theirMemoryIsBounded() {
        session.execute(CREATE);
        assertFails(
                1197,
                () -> IntStream.range(0, 1000).forEach(key -> numbers(session).put(key, 0)),
                "maxTransactionSize");
        session.execute("DELETE FROM t");
        IntStream.range(0, 1000).forEach(round -> numbers(session).put(1, round));
    }
}
