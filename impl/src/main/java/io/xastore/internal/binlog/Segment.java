package io.xastore.internal.binlog;

import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.disk.FileSeries;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.UUID;

/**
 * One file of the log, as its header describes it.
 *
 * @param firstSequence of its first event; if it has none, of the next event to be written
 * @param salt mixed into every frame's checksum, so that a stored value cannot pass for a frame
 */
public record Segment(UUID storeId, long number, long firstSequence, long createdMillis, long salt) {
    static final FileSeries FILES = new FileSeries("binlog");

    private static final int FIELDS_SIZE = 48;

    /** Where the first frame begins. */
    static final int HEADER_SIZE = FileFormat.OVERHEAD + FIELDS_SIZE;

    public String name() {
        return FILES.name(number);
    }

    static Segment create(Disk disk, UUID storeId, long number, long firstSequence, long nowMillis) throws IOException {
        long salt = UUID.randomUUID().getLeastSignificantBits();
        byte[] fields = ByteBuffer.allocate(FIELDS_SIZE)
                .putLong(storeId.getMostSignificantBits())
                .putLong(storeId.getLeastSignificantBits())
                .putLong(number)
                .putLong(firstSequence)
                .putLong(nowMillis)
                .putLong(salt)
                .array();
        disk.replace(FILES.name(number), file -> FileFormat.LOG.write(out -> out.raw(fields), file));
        return new Segment(storeId, number, firstSequence, nowMillis, salt);
    }

    static Segment read(Disk disk, long number) throws IOException {
        Segment segment = FileFormat.LOG.read(disk, FILES.name(number), fields -> {
            if (fields.remaining() != FIELDS_SIZE) {
                throw new MalformedException("its header has the wrong length");
            }
            UUID storeId = new UUID(fields.getLong(), fields.getLong());
            return new Segment(storeId, fields.getLong(), fields.getLong(), fields.getLong(), fields.getLong());
        });
        if (segment.number != number) {
            throw disk.damaged(FILES.name(number), 0, "it was written as " + segment.name());
        }
        return segment;
    }
}
