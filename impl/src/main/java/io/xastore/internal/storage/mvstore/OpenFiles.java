package io.xastore.internal.storage.mvstore;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.storage.StorageEngine;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Reads chunk files through a bounded number of descriptors. Safe for use by many threads. */
final class OpenFiles implements Closeable {
    private static final int MAX_OPEN = 256;

    private final Mutex mutex = new Mutex();
    private final Disk disk;

    /** Least recently used first. Guarded by the mutex. */
    private final Map<ChunkFile, DiskFile> open = new LinkedHashMap<>(16, 0.75f, true);

    private boolean closed;

    OpenFiles(Disk disk) {
        this.disk = disk;
    }

    ByteBuffer read(ChunkFile chunk, int offset, int count) throws IOException {
        while (true) {
            DiskFile file = open(chunk);
            try {
                return chunk.read(disk, file, offset, count);
            } catch (IOException e) {
                // Another thread may have closed it to make room.
                if (isOpen(chunk, file)) {
                    throw e;
                }
            }
        }
    }

    private boolean isOpen(ChunkFile chunk, DiskFile file) {
        try (var ignored = mutex.hold()) {
            return open.get(chunk) == file;
        }
    }

    private DiskFile open(ChunkFile chunk) throws IOException {
        try (var ignored = mutex.hold()) {
            if (closed) {
                throw StorageEngine.stoppedDuringRead(null);
            }
            DiskFile file = open.get(chunk);
            if (file == null) {
                if (open.size() == MAX_OPEN) {
                    forget(open.keySet().iterator().next());
                }
                file = disk.open(chunk.name(), Disk.Access.READ);
                open.put(chunk, file);
            }
            return file;
        }
    }

    void forget(ChunkFile chunk) throws IOException {
        try (var ignored = mutex.hold()) {
            DiskFile file = open.remove(chunk);
            if (file != null) {
                file.close();
            }
        }
    }

    @Override
    public void close() throws IOException {
        try (var ignored = mutex.hold()) {
            closed = true;
            for (ChunkFile chunk : List.copyOf(open.keySet())) {
                forget(chunk);
            }
        }
    }
}
