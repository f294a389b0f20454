package io.xastore.internal.binlog;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.FileLostException;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Objects;

/**
 * Appends groups of frames to one segment. For one thread at a time.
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
    private long durableOffset;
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

    /** Makes the group durable. */
    void flush() throws IOException {
        long end = end();
        drain();
        if (end > fileSize) {
            lengthen(end, Math.min(sizeLimit, end + Math.min(STEP, Math.max(FIRST_STEP, end))));
        }
        file.flush();
        durableOffset = end;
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
        drain();
        try {
            file.truncate(bufferOffset);
        } catch (FileLostException e) {
            throw e;
        } catch (IOException e) {
            // Windows refuses while a reader has the file mapped. Nothing reads beyond the mark.
        }
        file.flush();
        durableOffset = bufferOffset;
    }

    private void drain() throws IOException {
        file.write(bufferOffset, buffer.array(), 0, buffer.position());
        bufferOffset += buffer.position();
        buffer.clear();
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
