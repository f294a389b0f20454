package io.xastore.internal.rocksdb;

import io.xastore.internal.disk.PostponedException;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.LongSupplier;

/** The free space on a store's disk. RocksDB takes no writes for a while after a failed flush, so we look first. */
record Room(LongSupplier freeBytes) {
    /** For RocksDB's manifest and its other small files. */
    private static final long RESERVE_BYTES = 1 << 20;

    /** A file system that does not tell its size is taken to have room. */
    static Room in(Path directory) {
        File file = directory.toFile();
        return new Room(() -> file.getTotalSpace() == 0 ? Long.MAX_VALUE : file.getUsableSpace());
    }

    /** Rows need room for their index and filter too, and may not compress. */
    private static long neededFor(long bytes) {
        return bytes + bytes / 8 + RESERVE_BYTES;
    }

    boolean fits(long bytes) {
        return freeBytes.getAsLong() >= neededFor(bytes);
    }

    /** Throws unless so many bytes of rows fit. */
    void require(long bytes) throws PostponedException {
        long needed = neededFor(bytes);
        long free = freeBytes.getAsLong();
        if (free < needed) {
            throw new PostponedException(new IOException(
                    "No space left on device: RocksDB needs " + needed + " bytes, and " + free + " are free"));
        }
    }
}
