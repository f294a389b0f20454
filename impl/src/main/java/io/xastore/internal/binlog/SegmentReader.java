package io.xastore.internal.binlog;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Reads the frames of one segment in order, as far as they are sound. For one thread. */
final class SegmentReader implements Closeable {
    private static final int WINDOW_SIZE = 64 << 10;
    private static final int MAX_VIEW_SIZE = 64 << 20;
    private static final int LARGE_PAYLOAD = 128 << 10;

    private final Segment segment;
    private final DiskFile file;
    private final boolean inPlace;
    private final ByteBuffer window = ByteBuffer.allocate(WINDOW_SIZE).limit(0);
    private long windowOffset;
    private ByteBuffer view = ByteBuffer.allocate(0);
    private long viewOffset;
    private long offset = Segment.HEADER_SIZE;
    private long nextSequence;
    private long lastGroupOffset = Segment.HEADER_SIZE;
    private Frame.@Nullable Kind endMark;

    /** @param inPlace whether large payloads stay outside the heap, which is only for frames that are known to be durable */
    SegmentReader(Disk disk, Segment segment, boolean inPlace) throws IOException {
        this.inPlace = inPlace;
        this.segment = segment;
        this.file = segment.open(disk, Disk.Access.READ);
        this.nextSequence = segment.firstSequence();
    }

    /** Returns the next event, or null at an end mark or at bytes that are not the next frame. */
    @Nullable
    Frame next() throws IOException {
        Frame frame = frameAt(offset);
        if (frame == null) {
            // The window may be older than the frame.
            window.limit(0);
            view = ByteBuffer.allocate(0);
            frame = frameAt(offset);
        }
        if (frame == null || frame.sequence() != nextSequence) {
            return null;
        }
        if (frame.kind() != Frame.Kind.EVENT) {
            endMark = frame.kind();
            return null;
        }
        lastGroupOffset = Math.max(Segment.HEADER_SIZE, Math.min(frame.durableOffset(), offset));
        offset = frame.end();
        nextSequence++;
        return frame;
    }

    Segment segment() {
        return segment;
    }

    /** Returns where the events read so far end. */
    long offset() {
        return offset;
    }

    long nextSequence() {
        return nextSequence;
    }

    /** Returns where the group of the last event begins. All before it is known to be durable. */
    long lastGroupOffset() {
        return lastGroupOffset;
    }

    /** Returns the mark at which reading stopped, if it stopped at one. */
    Frame.@Nullable Kind endMark() {
        return endMark;
    }

    /** What lies beyond the last sound frame. */
    enum Tail {
        /** Only the zeros that are written ahead. */
        BLANK,
        /** Parts of a group whose flush never finished, so that nobody was told of it. */
        TORN,
        /** A later frame, written after the unreadable bytes had become durable. */
        DAMAGED
    }

    /** Looks at everything after the point at which reading stopped. */
    Tail examineTail() throws IOException {
        Tail tail = Tail.BLANK;
        for (long at = offset; load(at, Frame.HEADER_SIZE); at++) {
            int start = (int) (at - windowOffset);
            // Among millions of positions a checksum alone would now and then match by chance.
            long durable = Frame.durableOffset(window, start);
            long eventsBetween = Frame.sequence(window, start) - nextSequence;
            boolean plausible = durable > offset && durable <= at && eventsBetween > 0 && eventsBetween <= at - offset;
            if (plausible && Frame.payloadLength(window, start, at, segment.salt()) >= 0) {
                return Tail.DAMAGED;
            }
            // A ring is full of earlier laps, so there a torn write cannot be told from none.
            if (window.get(start) != 0 && segment.ring() == null) {
                tail = Tail.TORN;
            }
        }
        return tail;
    }

    /** Returns the frame that begins at an offset, if a sound one does. */
    @Nullable
    Frame frameAt(long at) throws IOException {
        if (!load(at, Frame.HEADER_SIZE)) {
            return null;
        }
        int start = (int) (at - windowOffset);
        int length = Frame.payloadLength(window, start, at, segment.salt());
        boolean inWindow = length <= window.limit() - start - Frame.HEADER_SIZE;
        if (length < 0 || (!inWindow && length > file.size() - at - Frame.HEADER_SIZE)) {
            return null;
        } else if (inPlace && length > LARGE_PAYLOAD) {
            return Frame.of(window, start, at, viewOf(at + Frame.HEADER_SIZE, length));
        }
        byte[] payload = new byte[length];
        if (inWindow) {
            window.get(start + Frame.HEADER_SIZE, payload);
        } else {
            file.read(at + Frame.HEADER_SIZE, payload, 0, length);
        }
        return Frame.of(window, start, at, ByteBuffer.wrap(payload));
    }

    /** One view serves many frames, since each takes a mapping, of which a process has only so many. */
    private ByteBuffer viewOf(long position, int length) throws IOException {
        if (position < viewOffset || position + length > viewOffset + view.limit()) {
            // The zeros that are written ahead may be cut off meanwhile, or be written over.
            long wanted = Math.min(file.size() - position - SegmentWriter.STEP, MAX_VIEW_SIZE);
            view = file.view(position, (int) Math.max(length, wanted));
            viewOffset = position;
        }
        return view.slice((int) (position - viewOffset), length);
    }

    /** Brings bytes into the window, and returns whether the file has them. */
    private boolean load(long position, int length) throws IOException {
        if (position < windowOffset || position + length > windowOffset + window.limit()) {
            window.limit(file.read(position, window.array(), 0, WINDOW_SIZE));
            windowOffset = position;
        }
        return position + length <= windowOffset + window.limit();
    }

    @Override
    public void close() throws IOException {
        file.close();
    }
}
