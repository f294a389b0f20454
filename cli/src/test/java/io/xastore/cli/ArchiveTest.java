package io.xastore.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The store has event 1 in its first file and an empty second. From the third on, file n has event n - 1. */
@Timeout(60)
class ArchiveTest {
    @TempDir
    Path directory;

    private Path store;
    private Path backup;
    private Path restored;

    @BeforeEach
    void fill() {
        store = directory.resolve("store");
        backup = directory.resolve("backup");
        restored = directory.resolve("restored");
        Run.of("shell", store, "--create", "-e", "CREATE TABLE t (k INT PRIMARY KEY)")
                .succeeded();
        Run.of("backup", store, backup).succeeded();
        for (int key = 2; key <= 6; key++) {
            Run.query(store, "INSERT t VALUES (" + key + ")");
        }
    }

    private Path archiveOf(int... numbers) throws IOException {
        Path archive = Files.createTempDirectory(directory, "archive");
        for (int number : numbers) {
            Files.copy(store.resolve("binlog.00000" + number), archive.resolve("binlog.00000" + number));
        }
        return archive;
    }

    private static List<String> eventsIn(String output) {
        return output.lines()
                .filter(line -> !line.startsWith(" "))
                .map(line -> line.split("[: ]", -1)[1])
                .toList();
    }

    private static void assertFailed(Run run, String... words) {
        assertThat(run.code()).as(run.err()).isOne();
        assertThat(run.err()).contains(words).doesNotContain("damaged", "--create");
    }

    @Test
    void binlogPrintsAsFarAsEachGapAndSaysHowToReadOn() throws IOException {
        Path archive = archiveOf(1, 2, 3, 5, 7);
        for (Run run : List.of(Run.of("binlog", archive), Run.of("binlog", archive, "--follow"))) {
            assertFailed(run, "binlog.000004", "--from-gtid 4");
            assertThat(eventsIn(run.out())).containsExactly("1", "2");
        }
        assertFailed(Run.of("binlog", archive, "--from-gtid=3"), "binlog.000004");
        assertFailed(Run.of("binlog", archive, "--from-gtid=4"), "binlog.000006", "--from-gtid 6");
    }

    @Test
    void anArchiveOfFinishedFilesIsReadToItsEndWhichIsNamed() throws IOException {
        Run run = Run.of("binlog", archiveOf(1, 2, 3));
        assertThat(eventsIn(run.succeeded())).containsExactly("1", "2");
        assertThat(run.err()).contains("binlog.000004");
    }

    @Test
    void binlogSucceedsForARangeOnOneSideOfAGap() throws IOException {
        Path archive = archiveOf(1, 2, 3, 5, 7);
        assertThat(eventsIn(Run.of("binlog", archive, "--to-gtid=2").succeeded()))
                .containsExactly("1", "2");
        assertThat(eventsIn(Run.of("binlog", archive, "--from-gtid=6").succeeded()))
                .containsExactly("6");
        String firstTime = Run.of("binlog", store).succeeded().split(" ", -1)[1];
        assertThat(eventsIn(Run.of("binlog", archive, "--to-time", firstTime).succeeded()))
                .containsExactly("1");
        assertThat(Run.of("binlog", archive, "--from-time", Instant.now()).succeeded())
                .isEmpty();
        assertFailed(Run.of("binlog", archive, "--from-time", firstTime), "binlog.000004");
    }

    @Test
    void followingFindsDamageThatArrivesAfterItHasCaughtUp() throws IOException {
        Run.query(store, "INSERT t VALUES (7); INSERT t VALUES (8); INSERT t VALUES (9)");
        Path file = archiveOf(8).resolve("binlog.000008");
        byte[] bytes = Files.readAllBytes(file);
        int middleEvent = bytes.length / 2 + 20;
        bytes[middleEvent] ^= 1;
        Files.write(file, Arrays.copyOf(bytes, middleEvent));
        // The command flushes its output when it has caught up.
        ByteArrayOutputStream out = new ByteArrayOutputStream() {
            @Override
            public void flush() {
                try {
                    Files.write(file, bytes, StandardOpenOption.WRITE);
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            }
        };
        int code = new Main(InputStream.nullInputStream(), out, out, false)
                .run("binlog", file.getParent().toString(), "-f");
        assertThat(code).as(out.toString(UTF_8)).isEqualTo(Main.DAMAGED);
    }

    @Test
    void restoreStopsAtAGapAndSaysSo() throws IOException {
        Path archive = archiveOf(1, 2, 3, 5, 6, 7);
        assertFailed(Run.of("restore", backup, restored, "--logs", archive, "--to-gtid=4"), "binlog.000004", "up to 2");
        assertThat(restored).doesNotExist();
        assertFailed(Run.of("restore", backup, restored, "--logs", archive), "binlog.000004", ":2 ");
        assertThat(Run.query(restored, "SELECT * FROM t")).isEqualTo("[{\"k\":2}]");
        Run.of("restore", backup, directory.resolve("before"), "--logs", archive, "--to-gtid=2")
                .succeeded();
    }

    @Test
    void restoreSaysWhereTheLogEndsBeforeItsTime() throws IOException {
        String goal = "--to-time=2999-01-01";
        assertFailed(
                Run.of("restore", backup, restored, "--logs", archiveOf(3, 4, 5, 6, 7), goal), ":6 ", "binlog.000007");
        Run own = Run.of("restore", backup, directory.resolve("own"), "--logs", store, goal);
        own.succeeded();
        assertThat(own.err()).contains(":6 ", "binlog.000007");
    }

    @Test
    void aWrongDirectoryIsCalledThat() throws IOException {
        Path other = directory.resolve("other");
        Run.of("shell", other, "--create", "-e", "CREATE TABLE t (k INT PRIMARY KEY)")
                .succeeded();
        Path mixed = archiveOf(3, 4);
        Files.copy(other.resolve("binlog.000001"), mixed.resolve("binlog.000001"));
        for (Path wrong :
                List.of(other, mixed, archiveOf(), directory, directory.resolve("typo"), store.resolve("checkpoint"))) {
            assertFailed(Run.of("restore", backup, restored, "--logs", wrong), wrong + " is the wrong directory");
            assertFailed(Run.of("restore", wrong, restored, "--logs", store), wrong + " is the wrong directory");
        }
        assertFailed(Run.of("restore", backup, restored, "--logs", backup), "wrong directory", "the backup itself");
        assertThat(restored).doesNotExist();
    }
}
