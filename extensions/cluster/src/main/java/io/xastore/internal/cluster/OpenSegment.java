package io.xastore.internal.cluster;

import io.xastore.internal.disk.LocalDisk;
import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Objects;
import java.util.stream.LongStream;
import org.apache.ratis.protocol.exceptions.ChecksumException;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.raftlog.segmented.LogSegment;
import org.apache.ratis.server.raftlog.segmented.LogSegmentPath;
import org.apache.ratis.thirdparty.com.google.protobuf.CodedInputStream;
import org.apache.ratis.thirdparty.com.google.protobuf.CodedOutputStream;
import org.apache.ratis.util.SizeInBytes;

/** Readies the last file of Ratis's log after a crash, which can leave it unflushed, or such that Ratis cannot go on from it. */
final class OpenSegment {
    private static final int HEADER_SIZE = 8;
    private static final int CHECKSUM_SIZE = 4;

    private final Path file;
    private long end = HEADER_SIZE;
    private long lastIndex;

    private OpenSegment(Path file) {
        this.file = file;
    }

    static void recover(Path raft, long snapshotIndex) throws IOException {
        List<Path> segments = Trees.filesIn(raft).stream()
                .filter(file -> file.getFileName().toString().startsWith("log_"))
                .toList();
        for (Path file : segments) {
            if (isOpen(file) && new OpenSegment(file).read() < snapshotIndex) {
                // A snapshot had just arrived, and the next entry would leave a gap. This file goes last.
                for (Path covered : segments) {
                    Files.deleteIfExists(covered);
                    new LocalDisk(Objects.requireNonNull(covered.getParent())).flushDirectory();
                }
            }
        }
        // Ratis takes what it finds for durable, and acknowledges it if it is sent again.
        for (Path file : segments) {
            if (isOpen(file) && Files.exists(file)) {
                // After a failed flush the bytes can be in memory alone, and yet count as flushed.
                Files.write(file, Files.readAllBytes(file), StandardOpenOption.WRITE);
            }
        }
        Trees.flush(raft);
    }

    private static boolean isOpen(Path segment) {
        return segment.getFileName().toString().startsWith("log_inprogress_");
    }

    /** Returns the index of the last entry, after cutting off one whose write never finished. */
    private long read() throws IOException {
        lastIndex = Long.parseLong(file.getFileName().toString().replaceAll("[^0-9]", "")) - 1;
        LogSegmentPath path = LogSegmentPath.matchLogSegment(file);
        if (path == null) {
            // The crash came before its first byte, and Ratis has now deleted it.
            return lastIndex;
        }
        try {
            LogSegment.readSegmentFile(
                    file.toFile(),
                    path.getStartEnd(),
                    SizeInBytes.valueOf(2L * Batch.MAX_SIZE),
                    RaftServerConfigKeys.Log.CorruptionPolicy.EXCEPTION,
                    null,
                    entry -> {
                        end += frameSize(entry.getSerializedSize());
                        lastIndex = entry.getIndex();
                    });
        } catch (IOException e) {
            if (e instanceof ChecksumException || e.getCause() instanceof ChecksumException) {
                cutIfTorn();
            }
            // Anything else is for Ratis to refuse.
            return Files.size(file) == end ? lastIndex : Long.MAX_VALUE;
        }
        return lastIndex;
    }

    private static long frameSize(int length) {
        return (long) CodedOutputStream.computeUInt32SizeNoTag(length) + length + CHECKSUM_SIZE;
    }

    /** Ratis writes over zeros. An entry that ends in them, with nothing after it, was never flushed or acknowledged. */
    private void cutIfTorn() throws IOException {
        byte[] bytes = Files.readAllBytes(file);
        long next = end
                + frameSize(CodedInputStream.newInstance(bytes, (int) end, bytes.length - (int) end)
                        .readRawVarint32());
        if (LongStream.range(next - 1, bytes.length).allMatch(at -> bytes[(int) at] == 0)) {
            try (AsynchronousFileChannel channel = AsynchronousFileChannel.open(file, StandardOpenOption.WRITE)) {
                channel.truncate(end).force(true);
            }
        }
    }
}
