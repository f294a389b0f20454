package io.xastore.internal.recovery;

import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.binlog.Segment;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.FileSeries;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.event.Gtid;
import java.io.Closeable;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads log files as an operator has them: an archive that may lack some, or a directory that a store is writing. To a
 * store a missing file is damage. Here it is a gap at which reading stops, unless the file can have had no events.
 * For one thread.
 */
public final class ArchiveReader implements Closeable {
    private static final FileSeries FILES = new FileSeries("binlog");

    /** The files that are missing between two. The second is null if only the first one's end mark shows the gap. */
    public record Gap(Segment before, @Nullable Segment after) {
        @Override
        public String toString() {
            String first = FILES.name(before.number() + 1);
            return after == null || after.number() == before.number() + 2
                    ? "The log file " + first + " is missing"
                    : "The log files " + first + " to " + FILES.name(after.number() - 1) + " are missing";
        }
    }

    private final Disk disk;
    private Segments segments;
    private List<String> namesSeen = List.of();
    private LogCursor cursor;
    private long nextSequence;
    private long lastEventMillis;
    private @Nullable Frame endMark;

    /** Begins at the start of the file that has an event, or of the last file before it. */
    public ArchiveReader(Disk disk, Segments segments, long sequence) throws IOException {
        this.disk = disk;
        this.segments = segments;
        this.nextSequence = segments.containing(sequence).firstSequence();
        this.cursor = new LogCursor(segments, nextSequence);
    }

    /** Returns the next event, or null at a gap or at the present end of the log. Damage is thrown. */
    public @Nullable Frame poll() throws IOException {
        while (true) {
            Frame event = pollInFile();
            Segment following = event == null ? discoverFollowing() : null;
            if (following == null) {
                return event;
            }
            // Once there is a later file, this one has all that it ever will.
            event = pollInFile();
            if (event != null) {
                return event;
            } else if (following.firstSequence() == nextSequence) {
                moveTo(nextSequence);
            } else if (following.number() > file().number() + 1 && following.firstSequence() > nextSequence) {
                return null;
            } else {
                // The two files do not join, which the cursor reports as damage.
                return cursor.next();
            }
        }
    }

    private @Nullable Frame pollInFile() throws IOException {
        Frame frame = cursor.pollInFile();
        if (frame == null || frame.kind() != Frame.Kind.EVENT) {
            endMark = frame;
            return null;
        }
        nextSequence++;
        lastEventMillis = frame.timeMillis();
        return frame;
    }

    private @Nullable Segment discoverFollowing() throws IOException {
        if (following() == null) {
            List<String> names = disk.list();
            if (!names.equals(namesSeen)) {
                namesSeen = names;
                segments = Segments.read(disk, file().storeId());
            }
        }
        return following();
    }

    private @Nullable Segment following() {
        return segments.list().stream()
                .filter(segment -> segment.number() > file().number())
                .findFirst()
                .orElse(null);
    }

    /** Goes on at a sequence with which a file begins. */
    public void moveTo(long sequence) throws IOException {
        cursor.close();
        cursor = new LogCursor(segments, sequence);
        nextSequence = sequence;
    }

    /** After a poll that gave nothing, returns the gap that stopped it, or null if the log ends here. */
    public @Nullable Gap gap() {
        Segment following = following();
        boolean continued = endMark != null && endMark.kind() == Frame.Kind.CONTINUED;
        return following != null || continued ? new Gap(file(), following) : null;
    }

    /** After a poll that gave nothing, returns the earliest time that the next event can have. */
    Instant quietUntil() {
        long millis = endMark == null ? file().createdMillis() : endMark.timeMillis();
        return Instant.ofEpochMilli(Math.max(lastEventMillis, millis));
    }

    /** At a gap, returns whether a missing event may have a time in a range. */
    public boolean mayLack(Instant earliest, Instant latest) throws IOException {
        Segment following = following();
        Instant to = following == null ? Instant.MAX : startOf(following);
        // The files of a copy were made later than its events, so their marks prove nothing.
        Instant from = quietUntil().isAfter(to) ? Instant.ofEpochMilli(lastEventMillis) : quietUntil();
        return !from.isAfter(latest) && !to.isBefore(earliest);
    }

    private Instant startOf(Segment segment) throws IOException {
        try (LogCursor ahead = new LogCursor(segments, segment.firstSequence())) {
            Frame first = ahead.pollInFile();
            return Instant.ofEpochMilli(
                    Math.min(segment.createdMillis(), first == null ? Long.MAX_VALUE : first.timeMillis()));
        }
    }

    public Event decode(Frame frame) {
        return EventFormat.decode(cursor, frame);
    }

    public long nextSequence() {
        return nextSequence;
    }

    public Gtid lastGtid() {
        return new Gtid(file().storeId(), nextSequence - 1);
    }

    /** Returns the file that is being read. */
    Segment file() {
        return cursor.segment();
    }

    /** Returns the files, with those that have appeared meanwhile. */
    Segments segments() {
        return segments;
    }

    @Override
    public void close() throws IOException {
        cursor.close();
    }
}
