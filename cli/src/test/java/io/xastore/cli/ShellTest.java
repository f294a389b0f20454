package io.xastore.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.XaStore;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PipedInputStream;
import java.io.PipedOutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jline.terminal.Size;
import org.jline.terminal.Terminal;
import org.jline.terminal.impl.ExternalTerminal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ShellTest {
    private static final String SCRIPT = """
            -- it's a comment; with a semicolon
            CREATE TABLE t (k INT PRIMARY KEY, v TEXT); # another;
            /* and; */ INSERT INTO t VALUES (1, 'žluť;\\'
            -- text'),/**/ (2, "😀");;
            SELECT v FROM t --""";

    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource({"UTF-8, false", "UTF-8, true", "UTF-16LE, true", "UTF-16BE, true", "UTF-16LE, false", "UTF-32LE, true"})
    void scriptsWorkAsPeopleSaveThem(String encoding, boolean marked) throws IOException {
        for (String lineEnd : List.of("\n", "\r\n", "\r")) {
            byte[] script = ((marked ? "\uFEFF" : "") + SCRIPT.replace("\n", lineEnd)).getBytes(encoding);
            assertThat(Run.withInput(
                                    script,
                                    "shell",
                                    Files.createTempDirectory(directory, ""),
                                    "--create",
                                    "--format=json")
                            .succeeded())
                    .endsWith("[{\"v\":\"žluť;'\\n-- text\"},{\"v\":\"😀\"}]\n");
        }
    }

    @Test
    void bytesThatCannotBeDecodedAreRefusedByLineUntilTheirEncodingIsNamed() throws IOException {
        Path script = Files.writeString(
                directory.resolve("script.sql"),
                "CREATE TABLE IF NOT EXISTS t (k TEXT PRIMARY KEY);\n\nINSERT t VALUES ('é');",
                ISO_8859_1);
        Path store = directory.resolve("store");
        Run refused = Run.of("shell", store, script, "--create");
        assertThat(refused.code()).isOne();
        assertThat(refused.err()).contains("Line 3", "--encoding");
        assertThat(Run.of("shell", store, "-e", "INSERT t VALUES ('\uFFFD')").code())
                .isOne();
        Run.of("shell", store, script, "--encoding", "windows-1252").succeeded();
        assertThat(Run.query(store, "SELECT * FROM t")).isEqualTo("[{\"k\":\"é\"}]");
    }

    @Test
    void aScriptStopsAtItsFirstErrorUnlessItIsForced() {
        String script = "CREATE TABLE IF NOT EXISTS t (k INT PRIMARY KEY);\n\nSELEC;\nINSERT t VALUES (1)";
        Run stopped = Run.of("shell", directory, "--create", "-e", script);
        assertThat(stopped.code()).isOne();
        assertThat(stopped.err()).startsWith("ERROR 1064 (42000) in the statement on line 3: ");
        assertThat(Run.of("shell", directory, "--force", "-e", script).out()).endsWith("OK, 1 row\n");
    }

    @Test
    void commentsLeaveASyntaxErrorItsPosition() {
        assertThat(Run.of("shell", directory, "--create", "-e", "SELECT */* ;\n😀 */ FROM /**/ 'never closed;")
                        .err())
                .contains("line 2, position 16: the quote is never closed");
    }

    @Test
    void aMistypedDirectoryIsNotTurnedIntoAStore() {
        for (String command : List.of("shell", "status", "binlog", "verify", "dump")) {
            assertThat(Run.of(command, directory.resolve("typo")).err()).contains("no store", "--create");
        }
        assertThat(directory).isEmptyDirectory();
        assertThat(Run.of("shel").code()).isEqualTo(2);
        assertThat(Run.of("restore", "--help").succeeded()).contains("--to-gtid", "Exit codes");
    }

    @Test
    void storedControlCharactersNeverReachTheTerminal() {
        try (XaStore store = XaStore.open(directory)) {
            store.connect().table("t", Codec.STRING, Codec.BYTES).put("\033[2J\u202E", new byte[] {27});
            assertThat(Run.of("shell", directory, "-e", "SELECT * FROM t").succeeded())
                    .isEqualTo("""
                            +-----------------+-------+
                            | k               | v     |
                            +-----------------+-------+
                            | \\u001b[2J\\u202e | X'1b' |
                            +-----------------+-------+
                            1 row
                            """);
            assertThat(Run.of("binlog", directory).succeeded()
                            + Run.of("dump", directory).succeeded())
                    .doesNotContain("\033", "\u202E");
        }
    }

    @Test
    void thePromptCompletesJoinsLinesAndKeepsHistory() throws IOException {
        List<String> statements = new ArrayList<>();
        Path history = directory.resolve("history");
        PipedOutputStream keyboard = new PipedOutputStream();
        try (Target target = Target.create(directory.resolve("store"));
                Terminal terminal = new ExternalTerminal(
                        "test", "xterm", new PipedInputStream(keyboard), new ByteArrayOutputStream(), UTF_8)) {
            target.execute("CREATE TABLE receipts (k INT PRIMARY KEY)");
            terminal.setSize(new Size(80, 24));
            keyboard.write("sel\t* FROM\nrece\t;\n\020\nexit\n".getBytes(UTF_8));
            new Prompt(target, piece -> statements.add(piece.text().strip())).run(terminal, history);
        }
        assertThat(statements).containsExactly("SELECT * FROM\nreceipts", "SELECT * FROM\nreceipts");
        assertThat(history).content().contains("receipts");
    }
}
