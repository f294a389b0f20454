package io.xastore.internal.disk;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;

/**
 * Keeps other openers out of a directory, until it is closed or its process dies. Other code in this process can still drop
 * it, by reading the files, so it is only the first of the guards.
 *
 * <p>It takes two files. A process loses its POSIX lock when it closes <em>any</em> descriptor of the file, so a failed
 * attempt from another class loader would unlock the store. Such an attempt stops at the guard, which the JVM still
 * counts as held, and never opens the lock that matters.
 */
public final class DirectoryLock implements Closeable {
    private static final String GUARD = "lock.guard";
    private static final String LOCK = "lock";

    private final List<FileIdentity> files;
    private final AsynchronousFileChannel guard;
    private final AsynchronousFileChannel lock;

    private DirectoryLock(Path directory, AsynchronousFileChannel guard, AsynchronousFileChannel lock)
            throws IOException {
        this.files = List.of(new FileIdentity(directory.resolve(GUARD)), new FileIdentity(directory.resolve(LOCK)));
        this.guard = guard;
        this.lock = lock;
    }

    public static DirectoryLock acquire(Path directory) throws IOException {
        AsynchronousFileChannel guard = lock(directory, GUARD);
        AsynchronousFileChannel lock = null;
        try {
            lock = lock(directory, LOCK);
            return new DirectoryLock(directory, guard, lock);
        } catch (IOException | RuntimeException e) {
            try (guard) {
                if (lock != null) {
                    lock.close();
                }
            }
            throw e;
        }
    }

    /** Returns whether an opener would still meet the files that are locked. */
    public boolean isInPlace() throws IOException {
        return files.get(0).hasItsName() && files.get(1).hasItsName();
    }

    private static AsynchronousFileChannel lock(Path directory, String name) throws IOException {
        try {
            Permissions.createFile(directory.resolve(name));
        } catch (FileAlreadyExistsException e) {
            // As at every opening but the first.
        }
        AsynchronousFileChannel channel =
                AsynchronousFileChannel.open(directory.resolve(name), StandardOpenOption.WRITE);
        boolean locked = false;
        try {
            locked = channel.tryLock() != null;
            if (locked) {
                return channel;
            }
            throw inUseElsewhere(directory);
        } catch (OverlappingFileLockException e) {
            throw inUse(directory, "by a store that is open in this process. Share or close that store");
        } finally {
            if (!locked) {
                channel.close();
            }
        }
    }

    public static StoreException inUseElsewhere(Path directory) {
        return inUse(directory, "by another process. Stop that process");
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
