package io.xastore.internal.disk;

import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A real directory.
 *
 * <p>It avoids {@code FileChannel}, which closes for everybody when one of its threads is interrupted, and servers do interrupt their threads. {@link AsynchronousFileChannel} does not, and despite its name it flushes synchronously.
 */
public sealed class LocalDisk implements Disk permits OwnedDisk {
    private static final int MAX_PATH_LENGTH = 4096;
    private static final boolean LINUX = "Linux".equals(System.getProperty("os.name"));

    private final Path directory;

    public LocalDisk(Path directory) {
        this.directory = directory;
    }

    /** Durably creates a directory and its missing parents, with the usual {@link Permissions}, and returns its real path. */
    public static Path createDirectory(Path directory) throws IOException {
        Path absolute = directory.toAbsolutePath();
        if (absolute.toString().length() > MAX_PATH_LENGTH) {
            throw new IOException("A path has at most " + MAX_PATH_LENGTH + " characters");
        }
        Path parent = absolute.getParent();
        if (parent != null && !Files.isDirectory(absolute)) {
            createDirectory(parent);
            try {
                Permissions.createDirectory(absolute);
            } catch (FileAlreadyExistsException e) {
                if (!Files.isDirectory(absolute)) {
                    throw new IOException(absolute + " is not a directory", e);
                }
            }
            new LocalDisk(Permissions.isPosix(parent) ? parent : absolute).flushDirectory();
        }
        return absolute.toRealPath();
    }

    /** As {@link #createDirectory}, for a new store: one that has anything in it is refused. */
    public static Path createEmptyDirectory(Path directory) throws IOException {
        Path real = createDirectory(directory);
        if (!new LocalDisk(real).list().stream().allMatch(Set.of("lost+found", ".DS_Store")::contains)) {
            throw ErrorCode.DIRECTORY_NOT_EMPTY.exception(
                    real + " is not empty, and nothing in it will be overwritten. Choose a new directory.");
        }
        return real;
    }

    @Override
    public DiskFile create(String name) throws IOException {
        delete(name);
        Permissions.createFile(directory.resolve(name));
        return open(name, Disk.Access.WRITE);
    }

    @Override
    public DiskFile open(String name, Disk.Access access) throws IOException {
        Path path = directory.resolve(name);
        if (Files.notExists(path)) {
            throw new NoSuchFileException(path.toString());
        }
        return access == Disk.Access.MAPPED ? new MappedFile(path) : new LocalFile(path, access);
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
    public long sizeOf(String name) throws IOException {
        return Files.size(directory.resolve(name));
    }

    @Override
    public boolean flushesMappingsFully() {
        return LINUX;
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
        // Windows cannot open a directory. NTFS journals names in order, so flushing a new file makes all earlier ones
        // durable.
        boolean posix = Permissions.isPosix(directory);
        AsynchronousFileChannel channel;
        try {
            channel = posix
                    ? AsynchronousFileChannel.open(directory, StandardOpenOption.READ)
                    : AsynchronousFileChannel.open(
                            directory.resolve("draft." + UUID.randomUUID()),
                            StandardOpenOption.CREATE_NEW,
                            StandardOpenOption.WRITE,
                            StandardOpenOption.DELETE_ON_CLOSE);
        } catch (IOException e) {
            throw new PostponedException(e);
        }
        try (channel) {
            channel.force(true);
        }
    }

    @Override
    public String pathOf(String name) {
        return directory.resolve(name).toString();
    }

    private static final class LocalFile implements DiskFile {
        private final Mutex mutex = new Mutex();
        private final Path path;
        private final RandomAccessFile file;

        /** Only for flushing, because RandomAccessFile cannot leave the file's times out of a flush. */
        private final @Nullable AsynchronousFileChannel flusher;

        LocalFile(Path path, Disk.Access access) throws IOException {
            this.path = path;
            file = new RandomAccessFile(path.toFile(), access == Disk.Access.READ ? "r" : "rw");
            try {
                flusher = access == Disk.Access.READ
                        ? null
                        : AsynchronousFileChannel.open(path, StandardOpenOption.WRITE);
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
        public ByteBuffer view(long position, int length) throws IOException {
            return MappedFile.map(path, FileChannel.MapMode.READ_ONLY, position, length);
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
            try (var ignored = mutex.hold();
                    flusher) {
                file.close();
            }
        }
    }
}
