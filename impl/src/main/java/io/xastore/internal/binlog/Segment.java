package io.xastore.internal.binlog;

import io.xastore.StoreException;
import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.disk.FileSeries;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * One stretch of the log, as its header describes it. Its frames follow the header in the same file, or lie in a ring.
 *
 * @param firstSequence of its first event; if it has none, of the next event to be written
 * @param salt mixed into every frame's checksum, so that a stored value cannot pass for a frame
 * @param ringStart how much had been written to the ring before this segment, over all laps
 * @param version of the format that its events may use
 */
public record Segment(
        UUID storeId,
        long number,
        long firstSequence,
        long createdMillis,
        long salt,
        @Nullable Ring ring,
        long ringStart,
        int version) {
    static final FileSeries FILES = new FileSeries("binlog");
    static final FileSeries RING_HEADERS = new FileSeries("ringpart");

    private static final int FIELDS_SIZE = 72;

    /** Where the first frame begins. */
    static final int HEADER_SIZE = FileFormat.OVERHEAD + FIELDS_SIZE;

    public String name() {
        return (ring == null ? FILES : RING_HEADERS).name(number);
    }

    /** Returns the names of the segments on a disk, by number. */
    static NavigableMap<Long, String> namesOn(Disk disk) throws IOException {
        NavigableMap<Long, String> names = new TreeMap<>();
        for (FileSeries series : List.of(FILES, RING_HEADERS)) {
            series.numbers(disk).forEach(number -> names.put(number, series.name(number)));
        }
        return names;
    }

    static Segment create(
            Disk disk,
            UUID storeId,
            long number,
            long firstSequence,
            long nowMillis,
            @Nullable Ring ring,
            long ringStart,
            int version)
            throws IOException {
        Segment segment = new Segment(
                storeId,
                number,
                firstSequence,
                nowMillis,
                UUID.randomUUID().getLeastSignificantBits(),
                ring,
                ringStart,
                version);
        byte[] fields = ByteBuffer.allocate(FIELDS_SIZE)
                .putLong(storeId.getMostSignificantBits())
                .putLong(storeId.getLeastSignificantBits())
                .putLong(number)
                .putLong(firstSequence)
                .putLong(nowMillis)
                .putLong(segment.salt)
                .putLong(ring == null ? 0 : ring.number())
                .putLong(ring == null ? 0 : ring.size())
                .putLong(ringStart)
                .array();
        disk.replace(segment.name(), file -> FileFormat.LOG.write(version, out -> out.raw(fields), file));
        return segment;
    }

    static Segment read(Disk disk, String name) throws IOException {
        Segment segment = FileFormat.LOG.read(disk, name, (version, fields) -> {
            if (fields.remaining() != FIELDS_SIZE) {
                throw new MalformedException("its header has the wrong length");
            }
            UUID storeId = new UUID(fields.getLong(), fields.getLong());
            return new Segment(
                    storeId,
                    fields.getLong(),
                    fields.getLong(),
                    fields.getLong(),
                    fields.getLong(),
                    ringOf(fields),
                    fields.getLong(),
                    version);
        });
        if (!segment.name().equals(name)) {
            throw disk.damaged(name, 0, "it was written as " + segment.name());
        }
        return segment;
    }

    private static @Nullable Ring ringOf(ByteBuffer fields) {
        Ring ring = new Ring(fields.getLong(), fields.getLong());
        return ring.size() > 0 ? ring : null;
    }

    DiskFile open(Disk disk, Disk.Access access) throws IOException {
        return ring == null ? disk.open(name(), access) : ring.open(disk, ringStart, access);
    }

    /** Returns the error for unreadable frames, naming the file that really has them. */
    StoreException damaged(Disk disk, long offset, String problem) {
        return ring == null
                ? disk.damaged(name(), offset, problem)
                : disk.damaged(ring.name(), ring.positionOf(ringStart, offset), problem);
    }
}
