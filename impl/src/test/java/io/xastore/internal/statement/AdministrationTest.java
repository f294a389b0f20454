package io.xastore.internal.statement;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Result;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.recovery.Retention;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AdministrationTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private final Session session = store.connect();
    private final Table<Integer, Integer> table = numbers(session);

    private List<List<Object>> show(String statement, String... columns) {
        Result result = store.connect().execute(statement);
        return result.rows().stream()
                .map(row -> Stream.of(columns)
                        .map(column -> row.get(result.columns().indexOf(column)))
                        .toList())
                .toList();
    }

    @Test
    void transactionsAreShownAsTheyAreNowWithWhoWaitsForWhom() throws Exception {
        Xid xid = prepared(session, "x", () -> table.put(1, 1));
        store.clock.advance(Duration.ofSeconds(7));
        Threads.Running waiting = Threads.blocked(() -> numbers(store.connect()).put(1, 2));
        assertThat(show("SHOW TRANSACTIONS", "Xid", "State", "Age_seconds", "Size_bytes", "Gtid", "Waits_for"))
                .containsExactly(
                        List.of(
                                "'x'",
                                "PREPARED",
                                7L,
                                264L,
                                store.engine().state.storeId() + ":2",
                                ""),
                        List.of("", "ACTIVE", 0L, 0L, "", "branch 'x'"));
        assertThat(show("SHOW STATUS", "Variable_name", "Value"))
                .contains(
                        List.of("Branches_in_doubt", "1"),
                        List.of("Oldest_in_doubt_seconds", "7"),
                        List.of("Lock_waits", "1"));
        session.xaResource().commit(xid, false);
        waiting.join();
        assertThat(show("SHOW TRANSACTIONS")).isEmpty();
    }

    @Test
    void eventsAreListedByFileWithoutTheirValues() throws Exception {
        Xid xid = prepared(session, "x", () -> table.put(1, 1));
        session.execute("FLUSH BINARY LOGS");
        session.xaResource().commit(xid, false);
        session.execute("TRUNCATE t");
        assertThat(show("SHOW BINLOG EVENTS LIMIT 1, 5", "Log_name", "Event_type", "Xid", "Info"))
                .containsExactly(
                        List.of("binlog.000001", "XA PREPARE", "'x'", "`t`: 1 row"),
                        List.of("binlog.000002", "XA COMMIT", "'x'", "`t`: 1 row"),
                        List.of("binlog.000002", "TRUNCATE TABLE", "", "`t`"));
        assertThat(show("SHOW BINLOG EVENTS IN 'binlog.000001' FROM 93", "Event_type"))
                .containsExactly(List.of("XA PREPARE"));
        assertFails(1373, () -> show("SHOW BINLOG EVENTS IN 'binlog.000009'"));
    }

    @Test
    void purgingKeepsWhatIsNeededAndSaysWhy() throws Exception {
        prepared(session, "holds nothing back", () -> table.put(0, 0));
        for (int file = 1; file <= 3; file++) {
            table.put(file, file);
            store.clock.advance(Duration.ofDays(1));
            session.execute("FLUSH BINARY LOGS");
        }
        assertThat(show("PURGE BINARY LOGS BEFORE '2026-01-02 12:00:00'", "Log_name", "Outcome"))
                .containsExactly(List.of("binlog.000001", "purged"));
        try (Retention.Hold hold = store.engine().retention.holdAll("a test is reading it")) {
            assertThat(hold.sequence()).isEqualTo(4);
            assertThat(show("PURGE BINARY LOGS TO 'binlog.000003'", "Outcome", "Reason"))
                    .containsExactly(List.of("kept", "a test is reading it"));
        }
        session.execute("PURGE BINARY LOGS BEFORE NOW()");
        assertThat(show("SHOW BINARY LOGS", "Log_name")).containsExactly(List.of("binlog.000004"));
        store.crash();
        assertThat(store.committed()).containsOnlyKeys(1, 2, 3);
    }
}
