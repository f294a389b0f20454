package io.xastore.internal.disk;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;

/**
 * Keeps every other opener out of a directory, until it is closed or its process dies.
 *
 * <p>It takes two files. A process loses its POSIX lock when it closes <em>any</em> descriptor of the file, so a failed
 * attempt from another class loader would unlock the store. Such an attempt stops at the guard, which the JVM still
 * counts as held, and never opens the lock that matters.
 */
public final class DirectoryLock implements Closeable {
    private final AsynchronousFileChannel guard;
    private final AsynchronousFileChannel lock;

    private DirectoryLock(AsynchronousFileChannel guard, AsynchronousFileChannel lock) {
        this.guard = guard;
        this.lock = lock;
    }

    public static DirectoryLock acquire(Path directory) throws IOException {
        AsynchronousFileChannel guard = lock(directory, "lock.guard");
        try {
            return new DirectoryLock(guard, lock(directory, "lock"));
        } catch (IOException | RuntimeException e) {
            guard.close();
            throw e;
        }
    }

    private static AsynchronousFileChannel lock(Path directory, String name) throws IOException {
        AsynchronousFileChannel channel = AsynchronousFileChannel.open(
                directory.resolve(name),
                Set.of(StandardOpenOption.CREATE, StandardOpenOption.WRITE),
                null,
                LocalDisk.permissions(directory, "rw-------"));
        boolean locked = false;
        try {
            locked = channel.tryLock() != null;
            if (locked) {
                return channel;
            }
            throw inUse(directory, "by another process. Stop that process");
        } catch (OverlappingFileLockException e) {
            throw inUse(directory, "by a store that is open in this process. Share or close that store");
        } finally {
            if (!locked) {
                channel.close();
            }
        }
    }

    private static StoreException inUse(Path directory, String holder) {
        return ErrorCode.DIRECTORY_IN_USE.exception(
                "The directory " + directory + " is in use " + holder + ", or choose another directory.");
    }

    @Override
    public void close() throws IOException {
        try (guard) {
            lock.close();
        }
    }
}
