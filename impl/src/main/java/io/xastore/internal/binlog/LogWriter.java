package io.xastore.internal.binlog;

import io.xastore.internal.disk.PostponedException;
import java.io.Closeable;
import java.io.IOException;
import java.time.InstantSource;
import org.jspecify.annotations.Nullable;

/** Writes groups of events to the last segment, and starts a new one when that is full. For one thread at a time. */
public final class LogWriter implements Closeable {
    /** A ring is freed a segment at a time, so it has several. */
    private static final int SEGMENTS_IN_RING = 8;

    private final Segments segments;
    private final long segmentSize;
    private final long ringSize;
    private final InstantSource clock;
    private volatile SegmentWriter writer;
    private long nextSequence;
    private volatile boolean defers;
    /** Why the segment that must come first has not been created, if it has not. */
    private volatile @Nullable PostponedException obstacle;

    /**
     * Goes on after a durable tail. Unless the log was created just now, {@link #resume} must come first, since remains
     * of a torn group could otherwise be read as the continuation of later frames.
     *
     * @param ringSize of the ring for new segments, or zero to give each a file
     */
    public LogWriter(Segments segments, LogTail tail, long fileSize, long ringSize, InstantSource clock)
            throws IOException {
        this.segments = segments;
        this.segmentSize = ringSize == 0 ? fileSize : ringSize / SEGMENTS_IN_RING;
        this.ringSize = ringSize;
        this.clock = clock;
        this.writer = new SegmentWriter(segments.disk(), tail.segment(), tail.offset(), segmentSize);
        this.nextSequence = tail.nextSequence();
    }

    /**
     * Goes on in a new segment, now or as soon as the disk lets it. So a store opens on a full disk, where it can be read, purged
     * and asked for its branches.
     */
    public void resume() throws IOException {
        try {
            rotate();
            obstacle = null;
        } catch (PostponedException e) {
            obstacle = e;
        }
    }

    /** Returns why nothing can be written yet, if that is so. */
    @Nullable
    PostponedException obstacle() {
        return obstacle;
    }

    /** Returns whether a group can be written, after starting a new segment if one is due. */
    boolean beginGroup() throws IOException {
        if (obstacle != null) {
            resume();
        } else if (writer.end() >= segmentSize) {
            try {
                rotate();
            } catch (PostponedException e) {
                // This segment grows a little longer.
            }
        }
        return obstacle == null;
    }

    /** Returns from which sequence on a reader of this group's events is sure to have the earlier ones. */
    long firstSequenceInReach() {
        // Only recovery reads a ring, and it has the checkpoint for all that came before.
        return ringSize == 0 ? firstSequenceOfSegment() : 0;
    }

    long firstSequenceOfSegment() {
        return writer.segment().firstSequence();
    }

    /** Returns whether an event can be added without overwriting a segment that has not been purged. */
    boolean hasRoomFor(Payload payload) {
        return ringSize == 0
                || ringEnd()
                                + Frame.HEADER_SIZE
                                + payload.length()
                                + Ring.RESERVE
                                - segments.first().ringStart()
                        <= ringSize;
    }

    private long ringEnd() {
        return writer.segment().ringStart() + writer.end() - Segment.HEADER_SIZE;
    }

    /** Adds an event to the group, and returns its sequence. */
    long add(Payload payload, long timeMillis) throws IOException {
        if (!hasRoomFor(payload)) {
            throw new IOException("The log's ring has no room, even after a checkpoint");
        }
        writer.add(Frame.Kind.EVENT, nextSequence, timeMillis, payload);
        return nextSequence++;
    }

    /** Ends the group, and hands it to the operating system. */
    void write() throws IOException {
        writer.write();
    }

    /** Makes the groups that were written durable, and returns whether there were any. For any thread. */
    boolean flush() throws IOException {
        return writer.flush();
    }

    /** Notes that events are applied before they are flushed. */
    void deferFlush() {
        defers = true;
    }

    /** Makes all that has been applied durable. For any thread. */
    public void flushDeferred() throws IOException {
        if (defers) {
            flush();
        }
    }

    /** Goes on in a new segment. That comes first, because the mark which ends the old one promises that it exists.
     *
     * @throws PostponedException if the log can go on in the old one
     */
    public void rotate() throws IOException {
        // The new segment says where this one ends.
        writer.flush();
        Ring current = writer.segment().ring();
        Segment next = current != null && current.size() == ringSize
                ? segments.add(nextSequence, clock.millis(), current, ringEnd() + Frame.HEADER_SIZE)
                : segments.add(nextSequence, clock.millis(), ringSize == 0 ? null : segments.createRing(ringSize), 0);
        writer.seal(Frame.Kind.CONTINUED, nextSequence, clock.millis());
        writer.close();
        segments.sealed();
        writer = new SegmentWriter(segments.disk(), next, Segment.HEADER_SIZE, segmentSize);
    }

    /** Leaves the mark of a clean close, which also vouches for the last group. */
    void markClosed() throws IOException {
        if (obstacle == null) {
            writer.seal(Frame.Kind.CLOSED, nextSequence, clock.millis());
        }
    }

    @Override
    public void close() throws IOException {
        writer.close();
    }
}
