package io.xastore.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Pair;
import io.xastore.Session;
import io.xastore.XaStore;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommandsTest {
    @TempDir
    Path directory;

    private Path store;

    @BeforeEach
    void fill() {
        store = directory.resolve("store");
        Run.of("shell", store, "--create", "-e", """
                        CREATE TABLE t (k INT PRIMARY KEY, v TEXT); CREATE TABLE u (k INT PRIMARY KEY); INSERT t VALUES (1, 'one');
                        XA START 'x'; DELETE FROM t; XA END 'x'; XA PREPARE 'x'; INSERT u VALUES (5); XA ROLLBACK 'x'
                        """).succeeded();
    }

    private List<String> binlog(String... options) {
        Object[] arguments =
                Stream.concat(Stream.of("binlog", store), Stream.of(options)).toArray();
        return Run.of(arguments)
                .succeeded()
                .lines()
                .map(line -> line.replaceFirst("^\\S+:(\\d+) \\S+", "$1"))
                .toList();
    }

    @Test
    void binlogFiltersEvents() {
        List<String> branch = List.of("4 XA PREPARE 'x'", "  DELETE FROM `t` WHERE `k` = 1;", "6 XA ROLLBACK 'x'");
        assertThat(binlog("--xid", "x")).isEqualTo(branch);
        assertThat(binlog("--table", "t", "--from-gtid", "4")).isEqualTo(branch);
        assertThat(binlog("--from-gtid=3", "--to-gtid=3"))
                .containsExactly("3 COMMIT", "  REPLACE INTO `t` VALUES (1, 'one');");
        assertThat(binlog("--to-time", "2020-01-01")).isEmpty();
    }

    @Test
    void binlogFollowsALiveStoreAcrossFiles() throws Exception {
        try (XaStore open = XaStore.open(store)) {
            ByteArrayOutputStream out = new ByteArrayOutputStream();
            CompletableFuture<Integer> following =
                    CompletableFuture.supplyAsync(() -> new Main(InputStream.nullInputStream(), out, out, false)
                            .run("binlog", store.toString(), "-f", "--to-gtid=8"));
            while (!out.toString(UTF_8).contains("XA ROLLBACK") && !following.isDone()) {
                LockSupport.parkNanos(1_000_000);
            }
            List.of("INSERT u VALUES (7)", "FLUSH LOGS", "INSERT u VALUES (8)").forEach(open.connect()::execute);
            assertThat(following.get()).isZero();
            assertThat(Run.textOf(out)).contains("VALUES (7);").endsWith("VALUES (8);\n");
        }
    }

    @Test
    void aDumpLoadsAgain() {
        try (XaStore open = XaStore.open(store, Map.of("maxResultSize", "4KB"))) {
            Session session = open.connect();
            session.execute("CREATE TABLE `o``dd` (`a key` PAIR(TEXT, TIMESTAMP) PRIMARY KEY, v 'my codec')");
            for (String text : List.of("", "it's \\ \r\n\0 ;", "\uFEFF😀")) {
                session.execute("INSERT `o``dd` VALUES (?, ?)", Pair.of(text, Instant.MAX), new byte[] {-1});
                session.execute("INSERT `o``dd` VALUES (?, ?)", Pair.of(text, Instant.EPOCH), new byte[0]);
            }
            IntStream.range(2, 300).forEach(key -> session.execute("INSERT t VALUES (?, ?)", -key, "é".repeat(key)));
            Path copy = directory.resolve("copy");
            Run.withInput(Run.of("dump", store).succeeded().getBytes(UTF_8), "shell", copy, "--create")
                    .succeeded();
            try (XaStore loaded = XaStore.open(copy)) {
                for (String query : List.of(
                        "SHOW CREATE TABLE `o``dd`",
                        "SELECT * FROM `o``dd`",
                        "SELECT COUNT(*) FROM t",
                        "SELECT * FROM t LIMIT 3",
                        "SELECT * FROM u")) {
                    assertThat(loaded.connect().execute(query).rows())
                            .usingRecursiveComparison()
                            .isEqualTo(session.execute(query).rows());
                }
            }
        }
    }

    @Test
    void verifyFindsDamageThatOpeningWouldNotMeet() throws IOException {
        assertThat(Run.of("verify", store).succeeded()).contains("No damage", "Tables: 2", "6 events");
        Path log = store.resolve("binlog.000001");
        assertThat(Run.of("status", store).succeeded()).contains("Last_gtid");
        byte[] bytes = Files.readAllBytes(log);
        bytes[200] ^= 1;
        Files.write(log, bytes);
        Run run = Run.of("verify", store);
        assertThat(run.code()).isEqualTo(3);
        assertThat(run.err()).contains("binlog.000001", "offset");
    }

    @Test
    void backupAndRestoreNeverOverwrite() {
        Path backup = directory.resolve("backup");
        Path restored = directory.resolve("restored");
        assertThat(Run.of("backup", store, backup).succeeded()).endsWith(":6.\n");
        Run.query(store, "INSERT u VALUES (7); INSERT u VALUES (8)");
        assertThat(Run.of("backup", store, backup).err()).contains("not empty");
        assertThat(Run.of("restore", backup, store, "--logs", store).err()).contains("not empty");
        assertThat(Run.of("restore", backup, restored, "--logs", store, "--to-gtid", "9")
                        .code())
                .isOne();
        assertThat(restored).doesNotExist();
        assertThat(Run.of("restore", backup, restored, "--logs", store, "--to-gtid", "7")
                        .succeeded())
                .contains(":7 ");
        assertThat(Run.query(restored, "SELECT * FROM u")).isEqualTo("[{\"k\":5},{\"k\":7}]");
    }
}
