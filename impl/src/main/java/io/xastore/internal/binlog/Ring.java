package io.xastore.internal.binlog;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.disk.FileSeries;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.UUID;

/**
 * The second medium for frames: a memory-mapped file of fixed size, written round and round.
 *
 * <p>A segment in a ring still has a small file for its header, and is created, rotated, recovered and purged by the
 * same code as any other. Only its frames lie elsewhere. What earlier laps left behind never passes for one of them,
 * because each segment has its own salt.
 *
 * @param number of the first segment in it, which names the file
 * @param size of the part that holds frames
 */
public record Ring(long number, long size) {
    static final FileSeries FILES = new FileSeries("ring");

    /** What is always kept free, for the marks that end segments. */
    static final int RESERVE = 1024;

    private static final int PAGE = 4096;

    /** Writes the whole file now: a mapped write cannot report a full disk. */
    static Ring create(Disk disk, UUID storeId, long number, long size) throws IOException {
        disk.replace(FILES.name(number), file -> {
            ByteBuffer header = ByteBuffer.allocate(PAGE);
            FileFormat.RING.write(out -> out.uuid(storeId).number(number), header::put);
            file.accept(header.clear());
            byte[] zeros = new byte[PAGE];
            for (long done = 0; done < size; done += PAGE) {
                file.accept(ByteBuffer.wrap(zeros, 0, (int) Math.min(PAGE, size - done)));
            }
        });
        return new Ring(number, size);
    }

    String name() {
        return FILES.name(number);
    }

    void check(Disk disk, UUID storeId) throws IOException {
        boolean ours = FileFormat.RING.read(disk, name(), fields -> {
            Decoder in = new Decoder(fields);
            return in.uuid().equals(storeId) && in.number() == number;
        });
        long found = disk.sizeOf(name());
        if (!ours || found != PAGE + size) {
            throw disk.damaged(name(), ours ? found : 0, "it is not the whole ring that this store's log names");
        }
    }

    /** Returns where in the file a segment's offset lies. */
    long positionOf(long start, long offset) {
        return PAGE + Math.floorMod(start + offset - Segment.HEADER_SIZE, size);
    }

    /** Opens one lap of the ring, from a segment's start, as if it were that segment's own file. */
    DiskFile open(Disk disk, long start, Disk.Access access) throws IOException {
        DiskFile file = disk.open(name(), access == Disk.Access.READ ? access : Disk.Access.MAPPED);
        DiskFile plain;
        try {
            plain = access == Disk.Access.READ || disk.flushesMappingsFully()
                    ? null
                    : disk.open(name(), Disk.Access.WRITE);
        } catch (IOException e) {
            file.close();
            throw e;
        }
        return new DiskFile() {
            @Override
            public long size() {
                return Segment.HEADER_SIZE + size;
            }

            @Override
            public int read(long position, byte[] bytes, int offset, int length) throws IOException {
                int count = (int) Math.max(0, Math.min(length, size() - position));
                int first = beforeWrap(position, count);
                return file.read(positionOf(start, position), bytes, offset, first)
                        + file.read(PAGE, bytes, offset + first, count - first);
            }

            @Override
            public void write(long position, byte[] bytes, int offset, int length) throws IOException {
                int first = beforeWrap(position, length);
                file.write(positionOf(start, position), bytes, offset, first);
                if (first < length) {
                    file.write(PAGE, bytes, offset + first, length - first);
                }
            }

            private int beforeWrap(long position, int length) {
                return (int) Math.min(length, PAGE + size - positionOf(start, position));
            }

            /** The next segment takes over the space. */
            @Override
            public void truncate(long newSize) {}

            @Override
            public void flush() throws IOException {
                file.flush();
                if (plain != null) {
                    plain.flush();
                }
            }

            @Override
            public void close() throws IOException {
                try (plain) {
                    file.close();
                }
            }
        };
    }
}
