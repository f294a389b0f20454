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
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.exceptions.ChecksumException;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.segmented.LogSegment;
import org.apache.ratis.server.raftlog.segmented.LogSegmentPath;
import org.apache.ratis.thirdparty.com.google.protobuf.CodedInputStream;
import org.apache.ratis.thirdparty.com.google.protobuf.CodedOutputStream;
import org.apache.ratis.util.SizeInBytes;
import org.jspecify.annotations.Nullable;

/** Readies one file of Ratis's log before that opens. A crash or a snapshot can leave what Ratis would refuse, or wrongly trust. */
final class LogRecovery {
    private static final int HEADER_SIZE = 8;
    private static final int CHECKSUM_SIZE = 4;

    private final Path file;
    private final @Nullable TermIndex snapshot;
    private final boolean open;
    private long end = HEADER_SIZE;
    private long lastIndex;
    private boolean contradicted;

    private LogRecovery(Path file, @Nullable TermIndex snapshot) {
        this.file = file;
        this.snapshot = snapshot;
        String name = file.getFileName().toString();
        this.open = name.startsWith("log_inprogress_");
        this.lastIndex = Long.parseLong(name.replaceAll("log_(inprogress_)?|-.*", "")) - 1;
    }

    static void run(Path raft, @Nullable TermIndex snapshot) throws IOException {
        List<Path> segments = Trees.filesIn(raft).stream()
                .filter(file -> file.getFileName().toString().matches("log_(inprogress_[0-9]+|[0-9]+-[0-9]+)"))
                .toList();
        for (Path file : segments) {
            if (!new LogRecovery(file, snapshot).recover()) {
                // The file that shows it goes last.
                for (Path other : segments) {
                    if (!other.equals(file)) {
                        delete(other);
                    }
                }
                delete(file);
                break;
            }
        }
        // Ratis takes what it finds for durable, and acknowledges it if it is sent again.
        Trees.flush(raft);
    }

    private static void delete(Path file) throws IOException {
        Files.deleteIfExists(file);
        new LocalDisk(Objects.requireNonNull(file.getParent())).flushDirectory();
    }

    /** Returns false if the log cannot go on from the snapshot, because it ends before that or has another entry in its place. */
    private boolean recover() throws IOException {
        long snapshotIndex = snapshot == null ? -1 : snapshot.getIndex();
        if (!open && (lastIndex >= snapshotIndex || lastIndexInName() < snapshotIndex)) {
            return true;
        } else if (!read()) {
            // Damage is for Ratis to refuse.
            return true;
        } else if (open && Files.exists(file)) {
            // After a failed flush the bytes can be in memory alone, and yet count as flushed.
            Files.write(file, Files.readAllBytes(file), StandardOpenOption.WRITE);
        }
        return lastIndex >= snapshotIndex && !contradicted;
    }

    private long lastIndexInName() {
        return Long.parseLong(file.getFileName().toString().replaceAll(".*-", ""));
    }

    /** Cuts off an entry whose write never finished, and returns whether the rest is sound. */
    private boolean read() throws IOException {
        LogSegmentPath path = LogSegmentPath.matchLogSegment(file);
        if (path == null) {
            // The crash came before its first byte, and Ratis has now deleted it.
            return true;
        }
        try {
            LogSegment.readSegmentFile(
                    file.toFile(),
                    path.getStartEnd(),
                    SizeInBytes.valueOf(2L * Batch.MAX_SIZE),
                    RaftServerConfigKeys.Log.CorruptionPolicy.EXCEPTION,
                    null,
                    this::pass);
            return true;
        } catch (IOException e) {
            if (open && (e instanceof ChecksumException || e.getCause() instanceof ChecksumException)) {
                cutIfTorn();
            }
            return open && Files.size(file) == end;
        }
    }

    private void pass(LogEntryProto entry) {
        end += frameSize(entry.getSerializedSize());
        lastIndex = entry.getIndex();
        contradicted |= snapshot != null && snapshot.getIndex() == lastIndex && snapshot.getTerm() != entry.getTerm();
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
