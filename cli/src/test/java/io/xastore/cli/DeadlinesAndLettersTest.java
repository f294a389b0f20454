package io.xastore.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.XaStore;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the commands make of rows that expire, and of dead letters. */
@Timeout(120)
class DeadlinesAndLettersTest {
    private static final String ROWS = "SELECT *, EXPIRES() FROM t; SELECT *, EXPIRES() FROM u";

    @TempDir
    Path directory;

    private Path store;

    private void create(String engine) {
        store = directory.resolve("store");
        Run.of("shell", store, "--create", "-e", """
                CREATE TABLE t (k INT PRIMARY KEY, v TEXT) ENGINE=%s;
                CREATE TABLE u (k INT PRIMARY KEY) ENGINE=%s;
                INSERT t VALUES (1, 'for good')
                """.formatted(engine, engine)).succeeded();
    }

    private void addDeadlines() {
        Run.query(store, """
                INSERT t VALUES (2, 'dated' EXPIRES AT '2999-01-02 03:04:05.678'), (3, 'timed' EXPIRES AFTER 1 DAY);
                INSERT t VALUES (4, 'gone' EXPIRES AT '2001-01-01');
                INSERT u VALUES (5 EXPIRES AFTER 2 WEEK)
                """);
    }

    /** The test's own timeout ends a wait in vain. */
    private static void awaitRows(Session session, String statement, int count) {
        while (session.execute(statement).rows().size() != count) {
            assertThat(Thread.interrupted())
                    .as("out of time for %d rows of %s", count, statement)
                    .isFalse();
            LockSupport.parkNanos(1_000_000);
        }
    }

    private void addDeadLetter() {
        try (XaStore open = XaStore.open(store)) {
            open.subscribe("shipping", Map.of("tables", "t", "maxAttempts", "1"), commit -> {
                // The removal of a row that has expired may come too, and must not become a second letter.
                if (commit.changes().stream().anyMatch(change -> change.key(Codec.INT) == 9)) {
                    throw new IllegalStateException("No such address");
                }
            });
            Session session = open.connect();
            session.execute("INSERT t VALUES (9, 'poison')");
            awaitRows(session, "SHOW DEAD LETTERS", 1);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"MVSTORE", "ROCKSDB"})
    void aDumpKeepsDeadlinesAndOnlyThenHasVersionTwo(String engine) {
        create(engine);
        assertThat(Run.of("dump", store).succeeded())
                .startsWith("-- xastore dump, format version 1\n")
                .doesNotContain("EXPIRES");
        addDeadlines();
        String dump = Run.of("dump", store).succeeded();
        assertThat(dump)
                .startsWith("-- xastore dump, format version 2\n")
                .contains("(1, 'for good')")
                .doesNotContain("gone");

        Path copy = directory.resolve("copy");
        Run load = Run.withInput(dump.getBytes(UTF_8), "shell", copy, "--create", "-");
        load.succeeded();
        assertThat(load.err()).isEmpty();
        assertThat(Run.query(copy, ROWS))
                .isEqualTo(Run.query(store, ROWS))
                .contains("2999-01-02", "03:04:05.678", "timed");
        assertThat(Run.of("dump", copy).succeeded()).isEqualTo(dump);
    }

    @Test
    void aDumpSaysThatItLeavesOutDeadLetters() {
        create("MVSTORE");
        addDeadLetter();
        Run run = Run.of("dump", store);
        assertThat(run.succeeded())
                .startsWith("-- xastore dump, format version 1\n")
                .doesNotContain("No such address");
        assertThat(run.err()).contains("dead letters, of which there are 1");
    }

    @ParameterizedTest
    @ValueSource(strings = {"MVSTORE", "ROCKSDB"})
    void backupsAndRestoresKeepDeadlinesAndDeadLetters(String engine) {
        create(engine);
        addDeadlines();
        addDeadLetter();
        Path backup = directory.resolve("backup");
        Path restored = directory.resolve("restored");
        String backedUp = Run.query(store, ROWS);
        Run.of("backup", store, backup).succeeded();
        Run.query(store, "INSERT u VALUES (6 EXPIRES AFTER 3 HOUR); UPDATE t SET EXPIRES NEVER WHERE k = 3");
        Run.of("restore", backup, restored, "--logs", store).succeeded();

        assertThat(Run.query(backup, ROWS)).isEqualTo(backedUp);
        assertThat(Run.query(restored, ROWS)).isEqualTo(Run.query(store, ROWS)).isNotEqualTo(backedUp);
        for (Path each : List.of(store, backup, restored)) {
            assertThat(Run.of("verify", each).succeeded()).contains("No damage");
            assertThat(retriedIn(each)).containsExactly("poison");
        }
    }

    private static List<String> retriedIn(Path directory) {
        List<String> delivered = new CopyOnWriteArrayList<>();
        try (XaStore open = XaStore.open(directory)) {
            Session session = open.connect();
            assertThat(session.execute("SHOW DEAD LETTERS").rows()).hasSize(1);
            session.execute("ALTER SUBSCRIPTION shipping RETRY ALL");
            open.subscribe(
                    "shipping",
                    Map.of("tables", "t"),
                    commit -> commit.changes().stream()
                            .filter(change -> change.key(Codec.INT) == 9)
                            .forEach(change ->
                                    delivered.add(change.value(Codec.STRING).orElseThrow())));
            awaitRows(session, "SHOW DEAD LETTERS", 0);
        }
        return delivered;
    }

    @Test
    void statusListsDeadLettersWhileThereAreAny() {
        create("MVSTORE");
        addDeadLetter();
        assertThat(Run.of("status", store).succeeded()).containsPattern("shipping.*DEAD.*No such address");
        Run.query(store, "ALTER SUBSCRIPTION shipping DISCARD ALL");
        assertThat(Run.of("status", store).succeeded())
                .contains("Dead_letters")
                .doesNotContain("DEAD", "No such address");
    }

    @Test
    void theLogShowsLifetimesDeadlinesAndExpiry() {
        create("MVSTORE");
        addDeadlines();
        try (XaStore open = XaStore.open(store)) {
            // Two tables, four commits and the removal.
            awaitRows(open.connect(), "SHOW BINLOG EVENTS", 7);
        }
        assertThat(Run.of("binlog", store).succeeded())
                .contains(
                        "(1, 'for good');",
                        "(2, 'dated' EXPIRES AT '2999-01-02",
                        "(3, 'timed' EXPIRES AFTER 86400 SECOND);",
                        "= 4; -- expired");
    }
}
