package io.xastore.internal.binlog;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.jvm.Log;
import java.io.IOException;

/**
 * Where the log ends, as found when a store is opened.
 *
 * <p>Groups are written strictly one after another, so only the last can be incomplete, and nobody was told that it is
 * durable. Unreadable bytes are therefore a torn tail, to be cut off, unless something shows that they once were
 * durable: a later frame that says so, or a checkpoint beyond them. Then they are damage, and the store refuses to open.
 *
 * @param lastGroupOffset where the bytes begin that may be in the page cache alone
 */
public record LogTail(Segment segment, long lastGroupOffset, long offset, long nextSequence, boolean torn) {

    /** Finds the end of the log, and changes nothing. */
    public static LogTail find(Segments segments, long checkpointSequence) throws IOException {
        Segment last = segments.last();
        try (SegmentReader reader = new SegmentReader(segments.disk(), last, false)) {
            while (reader.next() != null) {
                // Only the position matters.
            }
            if (reader.endMark() == Frame.Kind.CONTINUED) {
                if (segments.discoverNext()) {
                    return find(segments, checkpointSequence);
                }
                throw segments.missing(last.number() + 1);
            }
            SegmentReader.Tail tail = reader.endMark() == null ? reader.examineTail() : SegmentReader.Tail.BLANK;
            // Reading on succeeds only if the store is open elsewhere, and has been writing meanwhile.
            if ((tail == SegmentReader.Tail.DAMAGED && reader.next() == null)
                    || reader.nextSequence() <= checkpointSequence) {
                throw last.damaged(
                        segments.disk(),
                        reader.offset(),
                        "event " + reader.nextSequence() + " was durable, but cannot be read");
            }
            boolean torn = tail == SegmentReader.Tail.TORN;
            return new LogTail(last, reader.lastGroupOffset(), reader.offset(), reader.nextSequence(), torn);
        }
    }

    /**
     * Makes durable what was read. After a kill or a failed flush the page cache can show names and frames that never
     * reached the disk, and may count the frames as clean, so they must be written again.
     */
    public void makeDurable(Disk disk) throws IOException {
        if (torn) {
            Log.info("Cutting off a write that was never acknowledged, at offset " + offset + " of "
                    + disk.pathOf(segment.name()));
        }
        disk.flushDirectory();
        try (DiskFile file = segment.open(disk, Disk.Access.WRITE)) {
            byte[] bytes = new byte[(int) Math.min(offset - lastGroupOffset, 1 << 20)];
            for (long position = lastGroupOffset; position < offset; position += bytes.length) {
                int length = file.read(position, bytes, 0, (int) Math.min(bytes.length, offset - position));
                file.write(position, bytes, 0, length);
            }
            file.flush();
        }
    }
}
