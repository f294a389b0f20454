package io.xastore.internal.binlog;

import io.xastore.internal.disk.Disk;
import java.io.Closeable;
import java.io.IOException;
import java.time.InstantSource;
import java.util.UUID;

/**
 * Writes events of other logs as the log of a new store. It keeps their sequences and times, and starts a new file
 * wherever they did, because what an event says may depend on which file it is in.
 */
public final class LogCopy implements Closeable {
    private final LogWriter writer;
    private long nextSequence;

    /** Starts the new log at a sequence with which a file of the source begins, or after its last event. */
    public LogCopy(Disk target, UUID storeId, long firstSequence, int version, InstantSource clock) throws IOException {
        Segments.create(target, storeId, firstSequence, clock.millis(), version);
        Segments segments = Segments.read(target, storeId);
        this.writer = new LogWriter(segments, LogTail.find(segments, 0), 0, 0, clock);
        this.nextSequence = firstSequence;
    }

    /** Copies the next events, up to a sequence. */
    public void copy(Segments source, long lastSequence) throws IOException {
        if (nextSequence > lastSequence) {
            return;
        }
        try (LogCursor cursor = LogCursor.inPlace(source, nextSequence)) {
            while (nextSequence <= lastSequence) {
                Frame frame = cursor.next();

                if (frame.sequence() == cursor.segment().firstSequence()
                        && frame.sequence() > writer.firstSequenceOfSegment()) {
                    writer.write();
                    writer.rotate();
                }
                nextSequence = writer.add(Payload.of(frame.payload()), frame.timeMillis()) + 1;
            }
        }
    }

    /** Makes the new log durable. */
    public void finish() throws IOException {
        writer.write();
        writer.flush();
        writer.markClosed();
    }

    @Override
    public void close() throws IOException {
        writer.close();
    }
}
