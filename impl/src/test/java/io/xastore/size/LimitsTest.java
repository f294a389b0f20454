package io.xastore.size;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.testing.TestStore;
import java.util.stream.IntStream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Past a limit comes a refusal that names its setting, and the transaction stays usable. */
class LimitsTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    @Test
    void keysAndValues() {
        Session session = store.with("maxValueSize", "1MB").connect();
        Table<String, byte[]> table = session.table("t", Codec.STRING, Codec.BYTES);
        session.begin();
        table.put("k".repeat(4096), new byte[1 << 20]);
        assertFails(1071, () -> table.put("k".repeat(4097), new byte[0]), "maxKeySize (4096)");
        assertFails(1406, () -> table.putIfAbsent("k", new byte[(1 << 20) + 1]), "maxValueSize");
        session.commit();
        store.engine().housekeeping.checkpoint();
        store.crash();
        assertThat(store.connect().table("t", Codec.STRING, Codec.BYTES).scan(Range.all()))
                .singleElement()
                .satisfies(row -> assertThat(row.getValue()).hasSize(1 << 20));
    }

    @Test
    void theWritesOfOneTransaction() {
        Session session = store.with("maxTransactionSize", 10 * 264).connect();
        session.begin();
        IntStream.range(0, 10).forEach(key -> numbers(session).put(key, 0));
        assertFails(1197, () -> numbers(session).put(10, 0), "maxTransactionSize");
        numbers(store.impatient()).put(10, 1);
        numbers(session).put(0, 1);
        session.commit();
        assertThat(store.committed()).hasSize(11);
    }

    @Test
    void theLocksOfOneTransactionOfWhichAScanIsOne() {
        Session session = store.with("maxTransactionLocks", 3).connect();
        Table<Integer, Integer> table = numbers(session);
        IntStream.range(0, 100).forEach(key -> table.put(key, 0));
        session.begin();
        table.get(-1);
        table.put(-2, 0);
        assertThat(table.scan(Range.from(0))).hasSize(100);
        assertFails(1206, () -> table.get(-3), "maxTransactionLocks (3)");
        table.get(50);
        table.put(-1, 0);
        session.commit();
        assertThat(store.committed()).hasSize(102);
    }

    @Test
    void theMemoryOfAllTransactionsWhichNeverKeepsAPreparedBranchOut() throws Exception {
        Session hog = store.with("transactionMemorySize", "64KB").connect();
        Xid xid = io.xastore.testing.Branches.prepared(
                hog,
                "hog",
                () -> assertFails(
                        1197,
                        () -> IntStream.range(0, 1000)
                                .forEach(key -> numbers(hog).put(key, 0)),
                        "transactionMemorySize"));
        store.with("transactionMemorySize", "1KB").crash();
        Session other = store.connect();
        assertFails(1197, () -> numbers(other).put(-1, 0), "transactionMemorySize");
        other.xaResource().commit(xid, false);
        numbers(other).put(-1, 0);
        assertThat(store.committed()).hasSizeGreaterThan(100);
    }
}
