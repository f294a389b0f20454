package io.xastore.internal.storage.mvstore;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.disk.FileSeries;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.function.Consumer;
import java.util.zip.CRC32C;

/**
 * One immutable file that holds one MVStore chunk: a header, then blocks that each end with a checksum.
 *
 * @param address where MVStore believes the chunk to be, in the one large file that it imagines
 * @param length of the chunk, a multiple of the block size
 * @param salt mixed into every checksum, so that no other file's block passes for one of these
 */
record ChunkFile(long number, long address, int length, long salt) {
    static final FileSeries FILES = new FileSeries("tables");

    private static final int BLOCK = 1024;
    private static final int STORED_BLOCK = BLOCK + Integer.BYTES;
    private static final int BLOCKS_AT_ONCE = 256;
    private static final int HEADER_SIZE = FileFormat.OVERHEAD + Long.BYTES;

    String name() {
        return FILES.name(number);
    }

    /** Copies the file through its checksums, a part at a time. */
    void copy(Disk disk, Disk target) throws IOException {
        int version = check(disk);
        try (DiskFile file = disk.open(name(), Disk.Access.READ)) {
            write(target, version, (offset, count) -> read(disk, file, offset, count));
        }
    }

    interface Source {
        ByteBuffer read(int offset, int count) throws IOException;
    }

    /** Writes and flushes the file, but not its directory. */
    void write(Disk disk, int version, Source source) throws IOException {
        try (DiskFile file = disk.create(name())) {
            int blocks = length / BLOCK;
            ByteBuffer buffer = ByteBuffer.allocate(HEADER_SIZE + Math.min(blocks, BLOCKS_AT_ONCE) * STORED_BLOCK);
            FileFormat.TABLES.write(
                    version,
                    out -> out.raw(ByteBuffer.allocate(Long.BYTES).putLong(salt).array()),
                    buffer::put);
            long position = 0;
            for (int first = 0; first < blocks; first += BLOCKS_AT_ONCE) {
                ByteBuffer part = source.read(first * BLOCK, Math.min(blocks - first, BLOCKS_AT_ONCE) * BLOCK);
                for (int block = first; part.hasRemaining(); block++) {
                    int start = buffer.position();
                    part.get(buffer.array(), start, BLOCK);
                    buffer.position(start + BLOCK).putInt(checksum(buffer.array(), start, block));
                }
                file.write(position, buffer.array(), 0, buffer.position());
                position += buffer.position();
                buffer.clear();
            }
            file.flush();
        }
    }

    /** Checks that this is the right file, and whole, and returns its format version. Its blocks are checked as they are read. */
    int check(Disk disk) throws IOException {
        int version = FileFormat.TABLES.read(
                disk,
                name(),
                (found, fields) -> fields.remaining() == Long.BYTES && fields.getLong() == salt ? found : -1);
        if (version < 0) {
            throw disk.damaged(name(), 0, "it is not the file that the checkpoint names");
        }
        long size = disk.sizeOf(name());
        if (size < offsetOf(length / BLOCK)) {
            throw disk.damaged(name(), size, "it is cut short");
        }
        return version;
    }

    /** Returns checked bytes of the chunk. */
    ByteBuffer read(Disk disk, DiskFile file, int offset, int count) throws IOException {
        int first = offset / BLOCK;
        int blocks = (offset + count - 1) / BLOCK - first + 1;
        ByteBuffer stored = ByteBuffer.allocate(blocks * STORED_BLOCK);
        byte[] bytes = stored.array();
        int read = file.read(offsetOf(first), bytes, 0, bytes.length);
        for (int index = 0; index < blocks; index++) {
            int start = index * STORED_BLOCK;
            if (start + STORED_BLOCK > read || stored.getInt(start + BLOCK) != checksum(bytes, start, first + index)) {
                throw disk.damaged(name(), offsetOf(first + index), "a block's checksum is wrong");
            }
            System.arraycopy(bytes, start, bytes, index * BLOCK, BLOCK);
        }
        return stored.slice(offset % BLOCK, count);
    }

    private static long offsetOf(int block) {
        return HEADER_SIZE + (long) block * STORED_BLOCK;
    }

    private int checksum(byte[] bytes, int start, int block) {
        CRC32C checksum = new CRC32C();
        checksum.update(bytes, start, BLOCK);
        return (int) checksum.getValue() ^ Long.hashCode(salt + block);
    }

    void encode(Encoder out) {
        out.number(number).number(address).number(length).number(salt);
    }

    static ChunkFile decode(Decoder in) {
        return new ChunkFile(in.number(), in.number(), in.number(Integer.MAX_VALUE), in.number());
    }

    static void deleteAllBut(Disk disk, Set<Long> kept) throws IOException {
        disk.deleteAll(FILES.numbers(disk).stream()
                .filter(number -> !kept.contains(number))
                .map(FILES::name)
                .toList());
    }

    /** Reads the whole chunk, checking every block. */
    void readAll(Disk disk, Consumer<ByteBuffer> parts) throws IOException {
        check(disk);
        try (DiskFile file = disk.open(name(), Disk.Access.READ)) {
            for (int offset = 0; offset < length; offset += BLOCKS_AT_ONCE * BLOCK) {
                parts.accept(read(disk, file, offset, Math.min(length - offset, BLOCKS_AT_ONCE * BLOCK)));
            }
        }
    }
}
