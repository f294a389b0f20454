package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Branches.prepared;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Session;
import io.xastore.narayana.Narayana;
import jakarta.transaction.RollbackException;
import jakarta.transaction.TransactionManager;
import java.nio.file.Path;
import java.util.List;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Two clusters as the two branches of one global transaction, which is the way past one cluster's size. */
class SeveralStoresTest {
    @Test
    void oneJtaTransactionCommitsInBothOrInNeither(@TempDir Path root) throws Exception {
        try (TestCluster even = new TestCluster(root.resolve("even"), "a", "b")
                        .start("a", "b")
                        .ready();
                TestCluster odd = new TestCluster(root.resolve("odd"), "a", "b")
                        .start("a", "b")
                        .ready()) {
            even.put("a", 0, 0);
            odd.put("a", 1, 0);
            transfer(even, odd, 5).commit();
            assertThat(odd.rows("b", "SELECT * FROM t")).containsExactly(List.of(1, 5));

            TransactionManager overtaken = transfer(even, odd, 7);
            odd.put("b", 1, 100);
            assertThatThrownBy(overtaken::commit).isInstanceOf(RollbackException.class);
            assertThat(even.rows("b", "SELECT * FROM t")).containsExactly(List.of(0, -5));
            assertThat(even.rows("b", "XA RECOVER")).isEmpty();
            assertThat(odd.rows("b", "SELECT * FROM t")).containsExactly(List.of(1, 100));
        }
    }

    private static TransactionManager transfer(TestCluster from, TestCluster to, int amount) throws Exception {
        Session first = from.connect("a");
        Session second = to.connect("a");
        TransactionManager manager = Narayana.shared();
        manager.begin();
        manager.getTransaction().enlistResource(first.xaResource());
        manager.getTransaction().enlistResource(second.xaResource());
        table(first, "t").merge(0, -amount, Integer::sum);
        table(second, "t").merge(1, amount, Integer::sum);
        return manager;
    }

    @Test
    void eachKeepsItsPromiseThroughTheLossOfTheMemberThatMadeIt(@TempDir Path root) throws Exception {
        try (TestCluster even = new TestCluster(root.resolve("even"), "a", "b", "c")
                        .start("a", "b", "c")
                        .ready();
                TestCluster odd =
                        new TestCluster(root.resolve("odd"), "a").start("a").ready()) {
            Session first = even.connect("a");
            Session second = odd.connect("a");
            assertThat(first.xaResource().isSameRM(second.xaResource())).isFalse();
            Xid xid = prepared(first, "transfer", () -> table(first, "t").put(0, -5));
            prepared(second, "transfer", () -> table(second, "t").put(1, 5));
            second.xaResource().commit(xid, false);
            even.stop("a");

            even.ready().connect("b").xaResource().commit(xid, false);
            assertThat(even.rows("c", "SELECT * FROM t")).containsExactly(List.of(0, -5));
            assertThat(odd.rows("a", "SELECT * FROM t")).containsExactly(List.of(1, 5));
        }
    }
}
