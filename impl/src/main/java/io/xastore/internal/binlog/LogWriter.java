package io.xastore.internal.binlog;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Clock;

/** Writes groups of events to the last segment, and starts a new one when that is full. For one thread at a time. */
public final class LogWriter implements Closeable {
    private final Segments segments;
    private final long segmentSize;
    private final Clock clock;
    private SegmentWriter writer;
    private long nextSequence;

    private LogWriter(Segments segments, LogTail tail, long segmentSize, Clock clock) throws IOException {
        this.segments = segments;
        this.segmentSize = segmentSize;
        this.clock = clock;
        this.writer = new SegmentWriter(segments.disk(), tail.segment(), tail.offset(), segmentSize);
        this.nextSequence = tail.nextSequence();
    }

    /**
     * Goes on after a durable tail. That takes a new segment, since remains of a torn group could otherwise be read as
     * the continuation of later frames.
     *
     * @param fresh whether the log was created just now, and so has no such remains
     */
    public static LogWriter resume(Segments segments, LogTail tail, boolean fresh, long segmentSize, Clock clock)
            throws IOException {
        LogWriter log = new LogWriter(segments, tail, segmentSize, clock);
        try {
            if (!fresh) {
                log.rotate();
            }
            return log;
        } catch (IOException | RuntimeException e) {
            log.close();
            throw e;
        }
    }

    /** Begins a group, and returns the first sequence of the segment that it goes to. */
    long beginGroup() throws IOException {
        if (writer.durableOffset() >= segmentSize) {
            rotate();
        }
        return firstSequenceOfSegment();
    }

    long firstSequenceOfSegment() {
        return writer.segment().firstSequence();
    }

    /** Adds an event to the group, and returns its sequence. */
    long add(ByteBuffer payload, long timeMillis) throws IOException {
        writer.add(Frame.Kind.EVENT, nextSequence, timeMillis, payload);
        return nextSequence++;
    }

    void flush() throws IOException {
        writer.flush();
    }

    /** The new segment comes first, because the mark promises that it exists. */
    void rotate() throws IOException {
        Segment next = segments.add(nextSequence, clock.millis());
        writer.seal(Frame.Kind.CONTINUED, nextSequence, clock.millis());
        writer.close();
        writer = new SegmentWriter(segments.disk(), next, Segment.HEADER_SIZE, segmentSize);
    }

    /** Leaves the mark of a clean close, which also vouches for the last group. */
    void markClosed() throws IOException {
        writer.seal(Frame.Kind.CLOSED, nextSequence, clock.millis());
    }

    @Override
    public void close() throws IOException {
        writer.close();
    }
}
