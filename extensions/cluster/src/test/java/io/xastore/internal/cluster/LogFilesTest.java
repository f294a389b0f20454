package io.xastore.internal.cluster;

import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.cluster.ratis.LogRecovery;
import io.xastore.internal.cluster.ratis.Trees;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.apache.ratis.proto.RaftProtos.MetadataProto;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.segmented.SegmentedRaftLogOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which files of a Raft log stay, beside a snapshot that ends with entry 15 of term 2. */
class LogFilesTest {
    private static final TermIndex SNAPSHOT = TermIndex.valueOf(2, 15);

    @TempDir
    Path raft;

    @Test
    void aLogThatHoldsTheSnapshotsEntryStays() throws IOException {
        write("log_8-9", 1, 8, 9);
        write("log_10-20", 2, 10, 20);
        write("log_inprogress_21", 2, 21, 22);
        assertThat(recover()).containsExactlyInAnyOrder("log_8-9", "log_10-20", "log_inprogress_21");
    }

    /** Were they kept, this member would serve them to others once it leads. */
    @Test
    void entriesThatFollowOnFromAContradictedOneGo() throws IOException {
        write("log_8-9", 1, 8, 9);
        write("log_10-20", 1, 10, 20);
        write("log_inprogress_21", 1, 21, 22);
        assertThat(recover()).isEmpty();

        write("log_inprogress_10", 1, 10, 15);
        assertThat(recover()).isEmpty();
    }

    @Test
    void entriesThatWereAppendedToTheSnapshotStay() throws IOException {
        write("log_8-9", 1, 8, 9);
        write("log_10-15", 1, 10, 15);
        write("log_16-20", 2, 16, 20);
        write("log_inprogress_21", 2, 21, 22);
        assertThat(recover()).containsExactlyInAnyOrder("log_16-20", "log_inprogress_21");
    }

    @Test
    void aLogThatEndsBeforeTheSnapshotGoes() throws IOException {
        write("log_8-9", 1, 8, 9);
        write("log_10-12", 1, 10, 12);
        assertThat(recover()).isEmpty();

        write("log_10-12", 1, 10, 12);
        Files.createFile(raft.resolve("log_inprogress_13"));
        assertThat(recover()).isEmpty();

        // The snapshot's arrival cancelled the writes to this file, and closed it.
        write("log_10-12", 1, 10, 9);
        assertThat(recover()).isEmpty();
    }

    /** Ratis shortens a file and then renames it. */
    @Test
    void anInterruptedTruncationIsFinished() throws IOException {
        write("log_10-30", 2, 10, 17);
        assertThat(recover()).containsExactly("log_10-17");
    }

    @Test
    void entriesThatFollowAnInterruptedTruncationStay() throws IOException {
        write("log_10-30", 1, 10, 12);
        write("log_inprogress_13", 2, 13, 22);
        assertThat(recover()).containsExactlyInAnyOrder("log_10-12", "log_inprogress_13");
    }

    @Test
    void aClosedFileThatEndsInsideAnEntryIsDamaged() throws IOException {
        Path file = write("log_10-20", 2, 10, 20);
        byte[] cut = Arrays.copyOf(Files.readAllBytes(file), (int) Files.size(file) - 3);
        Files.write(file, cut);
        assertFails(1877, this::recover, "log_10-20", "drop this member");
        assertThat(file).hasBinaryContent(cut);
    }

    @ParameterizedTest
    @ValueSource(ints = {12, 15, 18})
    void aGapIsLeftForRatisToRefuse(int last) throws IOException {
        write("log_10-" + last, 1, 10, last);
        write("log_inprogress_21", 2, 21, 22);
        assertThat(recover()).containsExactlyInAnyOrder("log_10-" + last, "log_inprogress_21");
    }

    private Path write(String name, long term, long first, long last) throws IOException {
        Path file = raft.resolve(name);
        try (SegmentedRaftLogOutputStream out =
                new SegmentedRaftLogOutputStream(file.toFile(), false, 4096, 4096, ByteBuffer.allocate(4096))) {
            for (long index = first; index <= last; index++) {
                out.write(PlayedLeader.entry(index)
                        .setTerm(term)
                        .setMetadataEntry(MetadataProto.getDefaultInstance())
                        .build());
            }
        }
        return file;
    }

    private List<String> recover() throws IOException {
        LogRecovery.run(raft, SNAPSHOT);
        return Trees.filesIn(raft).stream()
                .map(file -> file.getFileName().toString())
                .toList();
    }
}
