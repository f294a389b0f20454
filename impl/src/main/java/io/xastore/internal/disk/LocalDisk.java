package io.xastore.internal.disk;

import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.transaction.Access;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A real directory.
 *
 * <p>It avoids {@code FileChannel}, which closes for everybody when one of its threads is interrupted, and servers do interrupt their threads. {@link AsynchronousFileChannel} does not, and despite its name it flushes synchronously.
 */
public final class LocalDisk implements Disk {
    private static final int MAX_PATH_LENGTH = 4096;

    private final Path directory;

    public LocalDisk(Path directory) {
        this.directory = directory;
    }

    /** Durably creates a directory and its missing parents, for their owner alone, and returns its real path. */
    public static Path createDirectory(Path directory) throws IOException {
        Path absolute = directory.toAbsolutePath();
        if (absolute.toString().length() > MAX_PATH_LENGTH) {
            throw new IOException("A path has at most " + MAX_PATH_LENGTH + " characters");
        }
        Path parent = absolute.getParent();
        if (parent != null && !Files.isDirectory(absolute)) {
            createDirectory(parent);
            try {
                Files.createDirectory(absolute, permissions(absolute, "rwx------"));
            } catch (FileAlreadyExistsException e) {
                if (!Files.isDirectory(absolute)) {
                    throw new IOException(absolute + " is not a directory", e);
                }
            }
            new LocalDisk(parent).flushDirectory();
        }
        return absolute.toRealPath();
    }

    /** As {@link #createDirectory}, for a new store: one that has anything in it is refused. */
    public static Path createEmptyDirectory(Path directory) throws IOException {
        Path real = createDirectory(directory);
        if (!new LocalDisk(real).list().stream().allMatch("lost+found"::equals)) {
            throw ErrorCode.DIRECTORY_NOT_EMPTY.exception(
                    real + " is not empty, and nothing in it will be overwritten. Choose a new directory.");
        }
        return real;
    }

    public static void restrictToOwner(Path file) throws IOException {
        if (isPosix(file)) {
            Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));
        }
    }

    static FileAttribute<?>[] permissions(Path path, String permissions) {
        return isPosix(path)
                ? new FileAttribute<?>[] {
                    PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions))
                }
                : new FileAttribute<?>[0];
    }

    private static boolean isPosix(Path path) {
        return path.getFileSystem().supportedFileAttributeViews().contains("posix");
    }

    @Override
    public DiskFile create(String name) throws IOException {
        delete(name);
        Files.createFile(directory.resolve(name), permissions(directory, "rw-------"));
        return open(name, Access.WRITE);
    }

    @Override
    public DiskFile open(String name, Access access) throws IOException {
        Path path = directory.resolve(name);
        if (Files.notExists(path)) {
            throw new NoSuchFileException(path.toString());
        }
        return access == Access.MAPPED ? new MappedFile(path) : new LocalFile(path, access);
    }

    @Override
    public List<String> list() throws IOException {
        try (Stream<Path> files = Files.list(directory)) {
            return files.map(file -> String.valueOf(file.getFileName()))
                    .sorted()
                    .toList();
        }
    }

    @Override
    public void rename(String from, String to) throws IOException {
        Files.move(directory.resolve(from), directory.resolve(to), StandardCopyOption.ATOMIC_MOVE);
    }

    @Override
    public void delete(String name) throws IOException {
        Files.deleteIfExists(directory.resolve(name));
    }

    @Override
    public void flushDirectory() throws IOException {
        // Windows cannot open a directory.
        if (isPosix(directory)) {
            try (AsynchronousFileChannel channel = AsynchronousFileChannel.open(directory, StandardOpenOption.READ)) {
                channel.force(true);
            }
        }
    }

    @Override
    public String pathOf(String name) {
        return directory.resolve(name).toString();
    }

    private static final class LocalFile implements DiskFile {
        private final Mutex mutex = new Mutex();
        private final RandomAccessFile file;

        /** Only for flushing, because RandomAccessFile cannot leave the file's times out of a flush. */
        private final @Nullable AsynchronousFileChannel flusher;

        LocalFile(Path path, Access access) throws IOException {
            file = new RandomAccessFile(path.toFile(), access == Access.READ ? "r" : "rw");
            try {
                flusher = access == Access.READ ? null : AsynchronousFileChannel.open(path, StandardOpenOption.WRITE);
            } catch (IOException e) {
                file.close();
                throw e;
            }
        }

        @Override
        public long size() throws IOException {
            try (var ignored = mutex.hold()) {
                return file.length();
            }
        }

        @Override
        public int read(long position, byte[] bytes, int offset, int length) throws IOException {
            try (var ignored = mutex.hold()) {
                file.seek(position);
                int done = 0;
                while (done < length) {
                    int count = file.read(bytes, offset + done, length - done);
                    if (count < 0) {
                        break;
                    }
                    done += count;
                }
                return done;
            }
        }

        @Override
        public void write(long position, byte[] bytes, int offset, int length) throws IOException {
            try (var ignored = mutex.hold()) {
                file.seek(position);
                file.write(bytes, offset, length);
            }
        }

        @Override
        public void truncate(long size) throws IOException {
            try (var ignored = mutex.hold()) {
                file.setLength(size);
            }
        }

        @Override
        public void flush() throws IOException {
            try (var ignored = mutex.hold()) {
                Objects.requireNonNull(flusher).force(false);
            }
        }

        @Override
        public void close() throws IOException {
            try (var ignored = mutex.hold()) {
                try (flusher) {
                    file.close();
                }
            }
        }
    }
}
