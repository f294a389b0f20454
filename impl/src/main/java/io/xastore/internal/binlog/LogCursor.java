package io.xastore.internal.binlog;

import io.xastore.StoreException;
import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import org.jspecify.annotations.Nullable;

/** Reads events in order, across segments. For one thread; the log may be written meanwhile. */
public final class LogCursor implements Closeable {
    private final Segments segments;
    private final long firstSequence;
    private final boolean inPlace;
    private SegmentReader reader;

    public LogCursor(Segments segments, long firstSequence) throws IOException {
        this(segments, firstSequence, false);
    }

    /** Makes a cursor that takes no heap for large events, for reading beside a store's other work. */
    public static LogCursor inPlace(Segments segments, long firstSequence) throws IOException {
        return new LogCursor(segments, firstSequence, true);
    }

    private LogCursor(Segments segments, long firstSequence, boolean inPlace) throws IOException {
        this.inPlace = inPlace;
        this.segments = segments;
        this.firstSequence = firstSequence;
        this.reader = new SegmentReader(segments.disk(), segments.containing(firstSequence), inPlace);
    }

    /** Returns the next event, which the caller knows to be durable. If it cannot be read, that is damage. */
    public Frame next() throws IOException {
        while (true) {
            Frame frame = nextInSegment();
            if (frame == null) {
                openNextSegment();
            } else if (frame.sequence() >= firstSequence) {
                return frame;
            }
        }
    }

    /** A process that has lost the directory may have added events, which it never acknowledged, where the log had moved on. */
    private @Nullable Frame nextInSegment() throws IOException {
        Frame frame = segments.beginsWith(segment().number() + 1, reader.nextSequence()) ? null : reader.next();
        if (frame != null && frame.payload().isDirect()) {
            segments.noteMapping(segment());
        }
        return frame;
    }

    /** Reads an earlier event of the current segment again. */
    public Frame reread(long offset) throws IOException {
        Frame frame = reader.frameAt(offset);
        if (frame == null) {
            throw segment().damaged(segments.disk(), offset, "an event cannot be read");
        }
        return frame;
    }

    private StoreException unreadable() {
        return segment()
                .damaged(segments.disk(), reader.offset(), "event " + reader.nextSequence() + " cannot be read");
    }

    /** Returns the segment of the event that was read last. */
    public Segment segment() {
        return reader.segment();
    }

    /** Returns the error for an event that is sound as a frame, but makes no sense. */
    public StoreException damaged(Frame frame, MalformedException problem) {
        return segment().damaged(segments.disk(), frame.offset(), String.valueOf(problem.getMessage()));
    }

    private void openNextSegment() throws IOException {
        Segment next = segments.after(segment());
        if (next == null || next.firstSequence() != reader.nextSequence()) {
            throw unreadable();
        }
        reader.close();
        reader = new SegmentReader(segments.disk(), next, inPlace);
    }

    @Override
    public void close() throws IOException {
        reader.close();
    }

    /** Returns this file's next event or else its end mark, or null if it has neither yet. Damage is thrown. */
    public @Nullable Frame pollInFile() throws IOException {
        Frame frame = reader.next();
        if (frame != null && segments.beginsWith(segment().number() + 1, frame.sequence())) {
            return null;
        }
        if (frame == null && reader.endMark() == null && reader.examineTail() == SegmentReader.Tail.DAMAGED) {
            // Reading on succeeds only if the store is open elsewhere, and has been writing meanwhile.
            frame = reader.next();
            if (frame == null && reader.endMark() == null) {
                throw unreadable();
            }
        }
        if (frame != null || reader.endMark() == null) {
            return frame;
        }
        try (DiskFile file = segment().open(segments.disk(), Disk.Access.READ)) {
            ByteBuffer mark = ByteBuffer.allocate(Frame.HEADER_SIZE);
            file.read(reader.offset(), mark.array(), 0, Frame.HEADER_SIZE);
            return Frame.of(mark, 0, reader.offset(), ByteBuffer.allocate(0));
        } catch (NoSuchFileException purgedMeanwhile) {
            return null;
        }
    }
}
