package io.xastore.internal.binlog;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.FileLostException;
import io.xastore.internal.jvm.Mutex;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Appends groups of frames to one segment. For one thread at a time, though any other may flush what has been written.
 *
 * <p>A flush that lengthens a file must also write the file system's own records, which can double its time. So the file
 * is lengthened with zeros, in steps, and nearly every group lands on blocks that exist.
 */
final class SegmentWriter implements Closeable {
    /** Everybody waits for a step, which takes about five times as long as a flush. */
    static final int STEP = 256 << 10;

    private static final int FIRST_STEP = 16 << 10;

    /** Four pages. Linux caches a large write in one large piece, which makes every later flush of a part of it dearer. */
    private static final byte[] ZEROS = new byte[16 << 10];

    private static final int BUFFER_SIZE = 256 << 10;

    private final Segment segment;
    private final DiskFile file;
    private final long sizeLimit;
    private final ByteBuffer buffer = ByteBuffer.allocate(BUFFER_SIZE);
    /** Held for each use of the file. */
    private final Mutex mutex = new Mutex();

    private volatile long durableOffset;
    private @Nullable IOException flushFailure;
    private volatile boolean closed;
    private long writtenOffset;
    private long bufferOffset;
    private long fileSize;

    SegmentWriter(Disk disk, Segment segment, long offset, long sizeLimit) throws IOException {
        this.segment = segment;
        this.file = segment.open(disk, Disk.Access.WRITE);
        this.sizeLimit = sizeLimit;
        this.durableOffset = offset;
        this.bufferOffset = offset;
        this.fileSize = segment.ring() == null ? offset : Long.MAX_VALUE;
    }

    Segment segment() {
        return segment;
    }

    /** Returns where the frames that were added end. */
    long end() {
        return bufferOffset + buffer.position();
    }

    /** Adds a frame to the group.  */
    void add(Frame.Kind kind, long sequence, long timeMillis, Payload payload) throws IOException {
        if (buffer.remaining() < Frame.HEADER_SIZE) {
            drain();
        }
        new Frame.Heading(kind, end(), durableOffset, sequence, timeMillis).put(buffer, payload, segment.salt());
        try {
            payload.writeTo(this::put);
        } catch (UncheckedIOException e) {
            throw Objects.requireNonNull(e.getCause());
        }
    }

    private void put(ByteBuffer part) {
        try {
            while (part.hasRemaining()) {
                if (!buffer.hasRemaining()) {
                    drain();
                }
                int length = Math.min(buffer.remaining(), part.remaining());
                part.get(buffer.array(), buffer.position(), length);
                buffer.position(buffer.position() + length);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Hands the group to the operating system. */
    void write() throws IOException {
        try (var ignored = mutex.hold()) {
            long end = end();
            drain();
            if (end > fileSize) {
                lengthen(end, Math.min(sizeLimit, end + Math.min(STEP, Math.max(FIRST_STEP, end))));
            }
            writtenOffset = end;
        }
    }

    /** Makes the groups that were written durable, and returns whether there were any. A failed flush is never tried again. */
    boolean flush() throws IOException {
        try (var ignored = mutex.hold()) {
            if (flushFailure != null && !(closed && flushFailure instanceof FileLostException)) {
                throw flushFailure;
            } else if (closed || writtenOffset <= durableOffset) {
                return false;
            }
            try {
                file.flush();
            } catch (IOException | RuntimeException | Error e) {
                flushFailure = e instanceof IOException failure ? failure : new IOException(e);
                throw e;
            }
            durableOffset = writtenOffset;
            return true;
        }
    }

    private void lengthen(long from, long to) throws IOException {
        fileSize = from;
        while (fileSize < to) {
            int length = (int) Math.min(ZEROS.length - fileSize % ZEROS.length, to - fileSize);
            file.write(fileSize, ZEROS, 0, length);
            fileSize += length;
        }
    }

    /** Durably ends the segment with a mark, and gives back the space after it. */
    void seal(Frame.Kind mark, long nextSequence, long timeMillis) throws IOException {
        add(mark, nextSequence, timeMillis, Payload.EMPTY);
        try (var ignored = mutex.hold()) {
            drain();
            try {
                file.truncate(bufferOffset);
            } catch (FileLostException e) {
                throw e;
            } catch (IOException e) {
                // Windows refuses while a reader has the file mapped. Nothing reads beyond the mark.
            }
            writtenOffset = bufferOffset;
            flush();
        }
    }

    private void drain() throws IOException {
        try (var ignored = mutex.hold()) {
            file.write(bufferOffset, buffer.array(), 0, buffer.position());
        }
        bufferOffset += buffer.position();
        buffer.clear();
    }

    @Override
    public void close() throws IOException {
        try (var ignored = mutex.hold();
                DiskFile closing = file) {
            if (flushFailure == null) {
                flush();
            }
        } finally {
            closed = true;
        }
    }
}
