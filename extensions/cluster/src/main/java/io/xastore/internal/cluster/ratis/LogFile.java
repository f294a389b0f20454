package io.xastore.internal.cluster.ratis;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.exceptions.ChecksumException;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.segmented.LogSegment;
import org.apache.ratis.server.raftlog.segmented.LogSegmentPath;
import org.apache.ratis.server.raftlog.segmented.LogSegmentStartEnd;
import org.apache.ratis.thirdparty.com.google.protobuf.CodedInputStream;
import org.apache.ratis.thirdparty.com.google.protobuf.CodedOutputStream;
import org.apache.ratis.util.SizeInBytes;
import org.jspecify.annotations.Nullable;

/** One file of Ratis's log: {@code log_FIRST-LAST} if it is closed, and otherwise {@code log_inprogress_FIRST}. */
public final class LogFile {
    private static final int HEADER_SIZE = 8;
    private static final int CHECKSUM_SIZE = 4;

    private LogSegmentStartEnd range;
    private final @Nullable TermIndex snapshot;
    private final long first;

    private Path path;
    private long last;
    private long end = HEADER_SIZE;
    private boolean agreesWithSnapshot;

    private LogFile(LogSegmentPath found, @Nullable TermIndex snapshot) {
        this.path = found.getPath();
        this.range = found.getStartEnd();
        this.snapshot = snapshot;
        this.first = Long.parseLong(name().replaceAll("log_(inprogress_)?|[-.].*", ""));
        this.last = first - 1;
    }

    /** Reads a file, and puts right what a crash left unfinished in it. Damage is error 1877. */
    static LogFile recover(LogSegmentPath found, @Nullable TermIndex snapshot) {
        LogFile file = new LogFile(found, snapshot);
        try {
            if (file.name().startsWith("log_inprogress_")) {
                file.recoverOpen();
            } else {
                file.recoverClosed();
            }
            return file;
        } catch (IOException | RuntimeException e) {
            throw unusable(found.getPath(), e);
        }
    }

    /** Returns a file's last entry that can be read. */
    static Optional<TermIndex> lastIn(LogSegmentPath found) {
        AtomicReference<@Nullable TermIndex> last = new AtomicReference<>();
        try {
            new LogFile(found, null).read(entry -> last.set(TermIndex.valueOf(entry)));
        } catch (IOException e) {
            // A torn entry, or one that is just being written.
        }
        return Optional.ofNullable(last.get());
    }

    Path path() {
        return path;
    }

    long first() {
        return first;
    }

    long last() {
        return last;
    }

    /** Returns whether it has the entry with which the snapshot ends, in the same term. */
    boolean agreesWithSnapshot() {
        return agreesWithSnapshot;
    }

    private String name() {
        return path.getFileName().toString();
    }

    private void recoverOpen() throws IOException {
        try {
            read(this::pass);
        } catch (IOException e) {
            if (e instanceof ChecksumException || e.getCause() instanceof ChecksumException) {
                cutIfTorn();
            }
            if (Files.size(path) != end) {
                throw e;
            }
        }
        // After a failed flush the bytes can be in memory alone, and yet count as flushed.
        Files.write(path, Files.readAllBytes(path), StandardOpenOption.WRITE);
    }

    /** To discard entries, Ratis shortens a file and then renames it. It would look for the file under the new name. */
    private void recoverClosed() throws IOException {
        read(this::pass);
        if (last >= Long.parseLong(name().replaceAll(".*-", ""))) {
            return;
        } else if (Files.size(path) != end) {
            throw new IOException("The file is cut short after entry " + last);
        } else if (last >= first) {
            path = Files.move(path, path.resolveSibling("log_" + first + "-" + last), StandardCopyOption.ATOMIC_MOVE);
            range = Objects.requireNonNull(LogSegmentPath.matchLogSegment(path)).getStartEnd();
        }
    }

    void read(Consumer<LogEntryProto> entries) throws IOException {
        LogSegment.readSegmentFile(
                path.toFile(),
                range,
                SizeInBytes.valueOf(2L * RatisSettings.MAX_ENTRY_SIZE),
                RaftServerConfigKeys.Log.CorruptionPolicy.EXCEPTION,
                null,
                entries);
    }

    private void pass(LogEntryProto entry) {
        end += frameSize(entry.getSerializedSize());
        last = entry.getIndex();
        agreesWithSnapshot |= snapshot != null && snapshot.getIndex() == last && snapshot.getTerm() == entry.getTerm();
    }

    private static long frameSize(int length) {
        return (long) CodedOutputStream.computeUInt32SizeNoTag(length) + length + CHECKSUM_SIZE;
    }

    /** Ratis writes over zeros. An entry that ends in them, with nothing after it, was never flushed or acknowledged. */
    private void cutIfTorn() throws IOException {
        byte[] bytes = Files.readAllBytes(path);
        long next = end
                + frameSize(CodedInputStream.newInstance(bytes, (int) end, bytes.length - (int) end)
                        .readRawVarint32());
        if (LongStream.range(next - 1, bytes.length).allMatch(at -> bytes[(int) at] == 0)) {
            try (AsynchronousFileChannel channel = AsynchronousFileChannel.open(path, StandardOpenOption.WRITE)) {
                channel.truncate(end).force(true);
            }
        }
    }

    public static StoreException unusable(Path part, Exception cause) {
        return ErrorCode.DAMAGED.exception(
                part + " cannot be opened. If the disk is sound and has room, drop this member from its cluster"
                        + " and start it with an empty directory. The cause: " + cause,
                cause);
    }
}
