package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.cluster.protocol.Certifier;
import io.xastore.internal.cluster.protocol.SavedState;
import io.xastore.internal.cluster.protocol.SharedState;
import io.xastore.internal.cluster.ratis.LogRecovery;
import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.Store;
import io.xastore.testing.TestStore;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.ratis.server.RaftServerConfigKeys.Log.CorruptionPolicy;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.segmented.LogSegment;
import org.apache.ratis.server.raftlog.segmented.LogSegmentPath;
import org.apache.ratis.server.raftlog.segmented.LogSegmentStartEnd;
import org.apache.ratis.util.SizeInBytes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a crash or a snapshot can leave in a member's Raft log. */
@Execution(ExecutionMode.CONCURRENT)
class LogRecoveryTest {
    @TempDir
    Path root;

    @Test
    void aMemberStartsAfterACrashInItsLog() throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a").start("a")) {
            table(cluster.connect("a"), "t").put(1, 1);
            cluster.stop("a");
            Path raft = cluster.directoryOf("a").resolve("cluster/raft");
            Path open = openLogFileOf(cluster);
            byte[] sound = Files.readAllBytes(open);

            // The last entry was flushed, and then a byte of it changed.
            byte[] damaged = Arrays.copyOf(sound, sound.length + 4096);
            damaged[sound.length - 5] ^= 1;
            damaged[sound.length - 1] |= 1;
            Files.write(open, damaged);
            assertFails(1877, () -> cluster.start("a"), "drop this member");

            // An entry of 100 bytes was begun.
            byte[] torn = Arrays.copyOf(sound, sound.length + 4096);
            System.arraycopy(new byte[] {100, 8, 1, 16}, 0, torn, sound.length, 4);
            Files.write(open, torn);
            assertThat(table(cluster.start("a").connect("a"), "t").get(1)).contains(1);
            cluster.stop("a");

            // A snapshot arrived from beyond the log's end.
            Disk folder = new LocalDisk(raft.getParent());
            Engine closed = Engine.open(
                    Store.environmentOf(cluster.directoryOf("a"), Settings.parse(Map.of())), TestStore.UNSUPERVISED);
            Certifier certifier = Certifier.startingAt(closed.state.sequence(), List.of("t"), List.of(), "a");
            closed.close();
            SavedState.of(TermIndex.valueOf(2, 1000), new SharedState(certifier))
                    .write(folder);
            table(cluster.start("a").connect("a"), "t").put(2, 2);
            cluster.stop("a");
            assertThat(cluster.start("a").rows("a", "SELECT k FROM t")).hasSize(2);
        }
    }

    /** Were they kept, this member would serve them to others once it leads. */
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void entriesThatASnapshotContradictsAreDiscarded(boolean inClosedFile) throws Exception {
        try (TestCluster cluster = new TestCluster(root, "a").start("a")) {
            table(cluster.connect("a"), "t").put(1, 1);
            cluster.stop("a");
            if (inClosedFile) {
                closeLogFile(openLogFileOf(cluster));
            }
            Path raft = cluster.directoryOf("a").resolve("cluster/raft");
            List<Path> before = logFilesIn(raft);

            LogRecovery.run(raft, TermIndex.valueOf(1, 0));
            assertThat(logFilesIn(raft)).isNotEmpty().isEqualTo(before);
            LogRecovery.run(raft, TermIndex.valueOf(2, 0));
            assertThat(logFilesIn(raft)).isEmpty();
        }
    }

    private static List<Path> logFilesIn(Path raft) throws IOException {
        return Trees.filesIn(raft).stream()
                .filter(file -> file.getFileName().toString().startsWith("log_"))
                .toList();
    }

    @Test
    void aMemberStartsAfterACrashWhileBeginningALogFile() throws Exception {
        byte[] header = "RaftLog1".getBytes(StandardCharsets.US_ASCII);
        List<byte[]> beginnings = List.of(
                new byte[0],
                new byte[4096],
                Arrays.copyOf(header, 4096),
                Arrays.copyOf(Arrays.copyOf(header, 4), 4096));
        try (TestCluster cluster = new TestCluster(root, "a").start("a")) {
            for (byte[] beginning : beginnings) {
                table(cluster.connect("a"), "t").merge(1, 1, Integer::sum);
                cluster.stop("a");
                Files.write(closeLogFile(openLogFileOf(cluster)), beginning);
                cluster.start("a");
            }
            assertThat(table(cluster.connect("a"), "t").get(1)).contains(beginnings.size());
        }
    }

    private static Path openLogFileOf(TestCluster cluster) throws IOException {
        return logFilesIn(cluster.directoryOf("a").resolve("cluster/raft")).stream()
                .filter(file -> file.getFileName().toString().contains("inprogress"))
                .findFirst()
                .orElseThrow();
    }

    /** Renames it as Ratis does when it is full, and returns the path of the next. */
    private static Path closeLogFile(Path open) throws IOException {
        LogSegmentStartEnd range = LogSegmentPath.matchLogSegment(open).getStartEnd();
        long first = Long.parseLong(open.getFileName().toString().replaceAll("[^0-9]", ""));
        long next = first
                + LogSegment.readSegmentFile(
                        open.toFile(), range, SizeInBytes.ONE_MB, CorruptionPolicy.EXCEPTION, null, entry -> {});
        Files.move(open, open.resolveSibling("log_" + first + "-" + (next - 1)));
        return open.resolveSibling("log_inprogress_" + next);
    }
}
