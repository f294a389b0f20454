package io.xastore.internal.disk;

import io.xastore.internal.jvm.Mutex;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.MappedByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A file of fixed size that is written through memory. Java 17 cannot unmap it; that happens at a later collection. */
final class MappedFile implements DiskFile {
    private final Mutex mutex = new Mutex();
    private @Nullable MappedByteBuffer memory;
    private int dirtyFrom = Integer.MAX_VALUE;
    private int dirtyTo;

    MappedFile(Path path) throws IOException {
        memory = map(path, FileChannel.MapMode.READ_WRITE, 0, Files.size(path));
    }

    /** Only mapping needs a channel, which an interrupt would close. */
    static MappedByteBuffer map(Path path, FileChannel.MapMode mode, long position, long length) throws IOException {
        Set<StandardOpenOption> options = mode == FileChannel.MapMode.READ_ONLY
                ? Set.of(StandardOpenOption.READ)
                : Set.of(StandardOpenOption.READ, StandardOpenOption.WRITE);
        boolean interrupted = false;
        try {
            while (true) {
                interrupted |= Thread.interrupted();
                try (FileChannel channel = FileChannel.open(path, options)) {
                    return channel.map(mode, position, length);
                } catch (ClosedByInterruptException e) {
                    // Once more, on a new channel.
                }
            }
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private MappedByteBuffer memory() throws IOException {
        if (memory == null) {
            throw new IOException("The file is closed");
        }
        return memory;
    }

    @Override
    public long size() throws IOException {
        try (var ignored = mutex.hold()) {
            return memory().capacity();
        }
    }

    @Override
    public int read(long position, byte[] bytes, int offset, int length) throws IOException {
        try (var ignored = mutex.hold()) {
            int count = (int) Math.min(length, size() - position);
            memory().get((int) position, bytes, offset, count);
            return count;
        }
    }

    @Override
    public void write(long position, byte[] bytes, int offset, int length) throws IOException {
        try (var ignored = mutex.hold()) {
            memory().put((int) position, bytes, offset, length);
            dirtyFrom = Math.min(dirtyFrom, (int) position);
            dirtyTo = Math.max(dirtyTo, (int) position + length);
        }
    }

    @Override
    public void truncate(long size) throws IOException {
        throw new IOException("A mapped file has a fixed size");
    }

    @Override
    public void flush() throws IOException {
        try (var ignored = mutex.hold()) {
            if (dirtyFrom < dirtyTo) {
                memory().force(dirtyFrom, dirtyTo - dirtyFrom);
            }
            dirtyFrom = Integer.MAX_VALUE;
            dirtyTo = 0;
        } catch (UncheckedIOException e) {
            throw new IOException(e.getMessage(), e);
        }
    }

    @Override
    public void close() {
        try (var ignored = mutex.hold()) {
            memory = null;
        }
    }
}
