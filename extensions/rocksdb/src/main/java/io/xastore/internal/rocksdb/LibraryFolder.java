package io.xastore.internal.rocksdb;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.xastore.StoreException;
import io.xastore.internal.disk.DirectoryLock;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * An owner-only folder that holds the native library while it is being loaded, and is deleted on closing.
 *
 * <p>A kill may leave one behind, and so does Windows, which deletes no loaded library. A folder in use is locked, so
 * each new one deletes those that it can lock. A process id would not do: containers may share a temporary directory.
 */
final class LibraryFolder implements AutoCloseable {
    private static final String PREFIX = "xastore-librocksdb-";
    private static final int TRIES = 3;

    private final Path path;
    private final DirectoryLock lock;

    private LibraryFolder(Path path) throws IOException {
        this.path = path;
        this.lock = DirectoryLock.acquire(path);
    }

    static LibraryFolder createIn(Path parent) throws IOException {
        for (int tries = 1; ; tries++) {
            Path path = Files.createTempDirectory(parent, PREFIX);
            try {
                LibraryFolder folder = new LibraryFolder(path);
                folder.deleteLeftoversIn(parent);
                return folder;
            } catch (IOException | StoreException e) {
                // Until it is locked, another process may take it for a leftover.
                delete(path);
                if (tries == TRIES) {
                    throw e;
                }
            }
        }
    }

    Path path() {
        return path;
    }

    private void deleteLeftoversIn(Path parent) {
        try (DirectoryStream<Path> folders = Files.newDirectoryStream(parent, PREFIX + "[0-9]*")) {
            folders.forEach(this::deleteIfLeftOver);
        } catch (IOException | DirectoryIteratorException e) {
            // Loading does not depend on it.
        }
    }

    /** Anybody can write to a temporary directory, so links and the folders of other users are left alone. */
    private void deleteIfLeftOver(Path other) {
        try {
            if (!other.equals(path)
                    && Files.isDirectory(other, NOFOLLOW_LINKS)
                    && Files.getOwner(other, NOFOLLOW_LINKS).equals(Files.getOwner(path))) {
                new LibraryFolder(other).close();
            }
        } catch (IOException | StoreException e) {
            // It is in use, or has gone.
        }
    }

    @Override
    public void close() throws IOException {
        try (lock) {
            delete(path);
        }
    }

    private static void delete(Path folder) {
        try {
            Folders.delete(folder);
        } catch (IOException e) {
            // A later load tries again.
        }
    }
}
