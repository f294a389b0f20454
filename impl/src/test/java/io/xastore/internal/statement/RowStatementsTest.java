package io.xastore.internal.statement;

import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Pair;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.testing.TestStore;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RowStatementsTest {
    @RegisterExtension
    final TestStore store = new TestStore().with("maxResultSize", "16KB").with("maxValueSize", "1KB");

    private final Session session = store.connect();

    private List<Object> column(String query, Object... parameters) {
        return session.execute(query, parameters).rows().stream()
                .map(row -> row.get(0))
                .toList();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                    WHERE k = -1                              | [-1]
                    WHERE k <> 1 AND k != 3                   | [-1, 2, 4]
                    WHERE k > 1 AND k <= 3                    | [2, 3]
                    WHERE k IN (4, 9, 1, 4) AND k >= '1'      | [1, 4]
                    WHERE k BETWEEN 3 AND 2                   | []
                    WHERE K IN (1, 2, 3) ORDER BY k DESC      | [3, 2, 1]
                    ORDER BY k ASC LIMIT 1, 2                 | [1, 2]
                    ORDER BY k DESC LIMIT 1 OFFSET 1 FOR UPDATE | [3]
                    LIMIT 0                                   | []
                    """)
    void selectsByKey(String clauses, String keys) {
        session.execute("CREATE TABLE t (k INT, v INT NOT NULL, PRIMARY KEY (k))");
        assertThat(session.execute("INSERT INTO t (v, k) VALUES (0,-1),(0,1),(0,2),(0,3),(0,4);")
                        .updateCount())
                .isEqualTo(5);
        assertThat(column("SELECT k FROM t " + clauses)).hasToString(keys);
    }

    @Test
    void statementsAndTablesSeeTheSameRowsInEveryType() {
        Instant time = Instant.parse("2026-01-31T22:59:00.5Z");
        UUID id = new UUID(-1, 2);
        session.execute("CREATE TABLE `a b` (k PAIR(TIMESTAMP, PAIR(UUID, BIGINT)) PRIMARY KEY, v JSON)");
        session.execute(
                "INSERT INTO `a b` VALUES (('2026-01-31 23:59:00.5 +01:00', (?, -9223372036854775808)), '[1, {\"a\": null}]')",
                id);
        Pair<Instant, Pair<UUID, Long>> key = Pair.of(time, Pair.of(id, Long.MIN_VALUE));
        assertThat(session.table(
                                "a b",
                                Codec.pair(Codec.INSTANT, Codec.pair(Codec.UUID, Codec.LONG)),
                                Codec.json(List.class))
                        .get(key)
                        .isPresent())
                .isTrue();
        assertThat(session.execute("SELECT * FROM `a b` WHERE k = ?", key).rows())
                .containsExactly(List.of(key, "[1, {\"a\": null}]"));

        session.execute("CREATE TABLE names (name VARCHAR(2) PRIMARY KEY)");
        Table<String, byte[]> names = session.table("names", Codec.STRING, Codec.BYTES);
        List.of("😀😀", "a_", "ab").forEach(name -> names.put(name, new byte[0]));
        assertFails(1406, () -> names.put("abc", new byte[0]), "'name'");
        assertFails(1406, () -> names.put("a", new byte[1]), "keys alone");
        assertThat(column("SELECT * FROM names WHERE name LIKE 'a%'")).containsExactly("a_", "ab");
        assertThat(column("SELECT * FROM names WHERE name LIKE 'a\\_%'")).containsExactly("a_");
    }

    @Test
    void aParameterIsAlwaysData() {
        session.execute("CREATE TABLE t (k TEXT PRIMARY KEY, v TEXT)");
        String hostile = "'); DROP TABLE t; -- \\ ?";
        session.execute("INSERT INTO t VALUES (?, '?') /* ? */ # ?", hostile);
        assertThat(session.execute("SELECT * FROM t LIMIT ?", 5).rows()).containsExactly(List.of(hostile, "?"));
        assertFails(1064, () -> session.execute("SELECT * FROM ?", "t"));
        assertFails(1366, () -> session.execute("PURGE BINARY LOGS BEFORE ?", new java.sql.Timestamp(0)), "Instant");
        session.execute("INSERT INTO t VALUES ('small', 0.0000001)");
        assertThat(column("SELECT v FROM t WHERE k = 'small'")).containsExactly("0.0000001");
        assertFails(1210, () -> session.execute("SELECT * FROM t WHERE k = ?"));
        assertFails(1210, () -> session.execute("SELECT * FROM t", 1));
        assertFails(1048, () -> session.execute("INSERT INTO t VALUES ('k', ?)", new Object[] {null}));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
                    GRANT ALL ON t                                | 1064 | position 1: found 'GRANT', but what is supported here is SELECT or
                    SELECT * FROM t JOIN u                        | 1064 | position 17: found 'JOIN', but what is supported here is WHERE
                    SELECT * FROM t; DROP TABLE t                 | 1064 | the end of the statement
                    SELECT * FROM t WHERE k = ‘1’                 | 1064 | straight quotes
                    INSERT INTO t VALUES (3, 'secret' 'secret')   | 1064 | found a value
                    CREATE TABLE u (a INT, b INT)                 | 1064 | one PRIMARY KEY
                    CREATE TABLE u (a JSON PRIMARY KEY)           | 1170 | JSON cannot be a key
                    CREATE TABLE u (a INT PRIMARY KEY) ENGINE=x   | 1286 | MVSTORE
                    SELECT * FROM t WHERE v = 1                   | 1235 | key column
                    UPDATE t SET k = 5                            | 1235 | change a key
                    UPDATE t SET v = v + 1                        | 1264 | 32 bits
                    INSERT INTO t VALUES (3, 3), (4, 1.5)         | 1366 | whole number
                    INSERT INTO t VALUES (3, 3), (3, 4)           | 1062 | Duplicate entry 3
                    INSERT INTO t (k) VALUES (3)                  | 1364 | no defaults
                    DROP TABLE missing                            | 1051 | IF EXISTS
                    DELETE FROM xastore$subscriptions             | 1103 | the store's own
                    SET TRANSACTION ISOLATION LEVEL READ COMMITTED | 1231 | lost updates
                    """)
    void aRefusedStatementSaysWhyAndChangesNothing(String statement, int code, String advice) {
        session.execute("CREATE TABLE t (k INT PRIMARY KEY, v INT)");
        session.execute("START TRANSACTION");
        session.execute("INSERT INTO t VALUES (1, 1), (2, 2147483647)");
        assertThat(assertFails(code, () -> session.execute(statement), advice)).hasMessageNotContaining("secret");
        session.execute("COMMIT WORK");
        assertThat(store.committed()).isEqualTo(Map.of(1, 1, 2, Integer.MAX_VALUE));
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "{", "[1,]", "{a:1}", "01", "\"\\x\"", "1 2", "nul"})
    void whatIsNotJsonIsRefused(String text) {
        session.execute("CREATE TABLE j (k INT PRIMARY KEY, v JSON)");
        assertFails(4025, () -> session.execute("INSERT INTO j VALUES (1, ?)", text));
    }

    @Test
    void statementsAndResultsAreBounded() {
        Table<Integer, Integer> table = TestStore.numbers(session);
        IntStream.range(0, 500).forEach(key -> table.put(key, key));
        assertFails(1104, () -> session.execute("SELECT * FROM t"), "maxResultSize", "LIMIT");
        assertThat(column("SELECT COUNT(*) FROM t")).containsExactly(500L);
        assertFails(1064, () -> session.execute("SELECT v, v, v, v, v FROM t"), "at most 4");
        assertFails(1030, () -> session.execute("BACKUP TO ?", "/a".repeat(12_000)), "4096");
        assertFails(1153, () -> session.execute("SHOW TABLES" + " ".repeat(2 << 20)), "maxValueSize");
        assertFails(1064, () -> session.execute("INSERT t VALUES " + "(".repeat(100_000)), "deep");
        assertThat(session.execute("DELETE FROM t ORDER BY k DESC LIMIT 499").updateCount())
                .isEqualTo(499);
        assertThat(store.committed()).containsOnlyKeys(0);
    }

    @Test
    void settingTheIsolationLevelHoldsForTheConnection() {
        Session writer = store.connect();
        writer.begin();
        TestStore.numbers(writer).put(1, 1);
        Session reader = store.impatient();
        reader.execute("SET @@session.transaction_isolation = 'REPEATABLE-READ'");
        reader.execute("BEGIN");
        assertThat(TestStore.numbers(reader).get(1)).isEmpty();
        reader.execute("SET SESSION TRANSACTION ISOLATION LEVEL SERIALIZABLE");
        assertFails(1205, () -> reader.execute("SELECT * FROM t"));
    }
}
