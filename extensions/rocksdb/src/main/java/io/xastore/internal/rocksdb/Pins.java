package io.xastore.internal.rocksdb;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.storage.StorageEngine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/**
 * Keeps the files of a state from compaction while they are copied, by linking them into a folder of their own. Where
 * links are refused, as Linux does for another user's files, RocksDB deletes nothing until the copy is closed.
 *
 * <p>RocksDB's own checkpoints fail in that case, and make a folder that the next user could not delete.
 */
final class Pins {
    private static final String PREFIX = RocksDbProvider.FOLDER + ".copy.";
    private static final String CURRENT = "CURRENT";

    private final Disk disk;
    private final Database database;
    private final Set<String> inUse = ConcurrentHashMap.newKeySet();

    Pins(Disk disk, Database database) {
        this.disk = disk;
        this.database = database;
    }

    static boolean isFolderOfLinks(String name) {
        return name.startsWith(PREFIX) && name.substring(PREFIX.length()).matches("[0-9a-f-]{36}(\\.tmp)?");
    }

    /** Deletes the links that a kill or a refused deletion has left. */
    void sweep() throws PostponedException {
        Folders.deleteAll(disk, name -> isFolderOfLinks(name) && !inUse.contains(name));
    }

    /** Makes no more links while old ones cannot be deleted. */
    private boolean link(List<String> files, String folder) {
        try {
            sweep();
            Path links = LocalDisk.createDirectory(Path.of(disk.pathOf(folder)));
            for (String name : files) {
                Files.createLink(links.resolve(name), Folders.of(disk).resolve(name));
            }
            return true;
        } catch (IOException | UnsupportedOperationException e) {
            return false;
        }
    }

    StorageEngine.Copy pin(byte[] state) {
        try (var use = database.use()) {
            RocksDB rocks = use.rocks();
            rocks.disableFileDeletions();
            boolean holding = false;
            try {
                Pin pin = new Pin(rocks.getLiveFiles(false), state);
                holding = !pin.linked;
                return pin;
            } finally {
                if (!holding) {
                    rocks.enableFileDeletions();
                }
            }
        } catch (RocksDBException e) {
            throw Faults.of(disk, e);
        }
    }

    private final class Pin implements StorageEngine.Copy {
        private final String folder = PREFIX + UUID.randomUUID();
        private final List<String> files;
        private final long manifestSize;
        private final byte[] state;
        private final boolean linked;

        Pin(RocksDB.LiveFiles live, byte[] state) {
            this.files = live.files.stream()
                    .map(name -> name.substring(1))
                    .filter(name -> !name.equals(CURRENT))
                    .toList();
            this.manifestSize = live.manifestFileSize;
            this.state = state;
            inUse.add(folder);
            this.linked = link(files, folder);
        }

        @Override
        public void writeTo(Disk target) throws IOException {
            NativePaths.check(target);
            Disk from = new LocalDisk(linked ? Path.of(disk.pathOf(folder)) : Folders.of(disk));
            Disk to = new LocalDisk(LocalDisk.createDirectory(Folders.of(target)));
            for (String name : files) {
                if (name.startsWith("MANIFEST-")) {
                    // The manifest goes on growing, and the file that names it may since name another.
                    Folders.copyFile(from, name, manifestSize, to);
                    writeCurrent(name, to);
                } else {
                    Folders.copyFile(from, name, Long.MAX_VALUE, to);
                }
            }
            to.flushDirectory();
            new RocksDbProvider().verify(target, state, bytes -> {});
        }

        private void writeCurrent(String manifest, Disk to) throws IOException {
            byte[] line = (manifest + "\n").getBytes(US_ASCII);
            try (DiskFile current = to.create(CURRENT)) {
                current.write(0, line, 0, line.length);
                current.flush();
            }
        }

        @Override
        public void close() throws PostponedException {
            try {
                if (inUse.remove(folder) && !linked) {
                    database.allowDeletions();
                }
            } catch (RocksDBException e) {
                throw Faults.of(disk, e);
            }
            Folders.deleteAll(disk, folder::equals);
        }
    }
}
