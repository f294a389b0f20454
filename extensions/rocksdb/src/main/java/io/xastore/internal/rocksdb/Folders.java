package io.xastore.internal.rocksdb;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.disk.PostponedException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.function.Predicate;

/** RocksDB's folders, which hold files and no other folders. */
final class Folders {
    private Folders() {}

    /** Returns the folder of a store's database. */
    static Path of(Disk disk) {
        return Path.of(disk.pathOf(RocksDbProvider.FOLDER));
    }

    /** Copies durably. */
    static void copy(Path from, Path to) throws IOException {
        Disk source = new LocalDisk(from);
        Disk target = new LocalDisk(LocalDisk.createDirectory(to));
        for (String name : source.list()) {
            copyFile(source, name, Long.MAX_VALUE, target);
        }
        target.flushDirectory();
    }

    /** Copies a file, or as much of its start as a limit allows, and flushes the copy. */
    static void copyFile(Disk source, String name, long limit, Disk target) throws IOException {
        try (DiskFile in = source.open(name, Disk.Access.READ);
                DiskFile out = target.create(name)) {
            long size = Math.min(in.size(), limit);
            byte[] buffer = new byte[1 << 18];
            for (long position = 0; position < size; position += buffer.length) {
                int length = (int) Math.min(buffer.length, size - position);
                out.write(position, buffer, 0, in.read(position, buffer, 0, length));
            }
            out.flush();
        }
    }

    /** Deletes the chosen folders of a store. One that is refused does not keep the others. */
    static void deleteAll(Disk disk, Predicate<String> chosen) throws PostponedException {
        IOException refusal = null;
        for (String name : disk.listOrPostpone().stream().filter(chosen).toList()) {
            try {
                delete(Path.of(disk.pathOf(name)));
            } catch (IOException e) {
                refusal = e;
            }
        }
        if (refusal != null) {
            throw new PostponedException(refusal);
        }
    }

    static void delete(Path folder) throws IOException {
        Disk inside = new LocalDisk(folder);
        try {
            for (String name : inside.list()) {
                inside.delete(name);
            }
        } catch (NoSuchFileException e) {
            // Another thread has deleted it.
        }
        Files.deleteIfExists(folder);
    }

    /**
     * Deletes the files that opening would write to in place, since they may belong to another user. They hold nothing,
     * and it is the lock on the store's directory that keeps other processes out.
     */
    static void deleteScratchFiles(Path folder) throws IOException {
        Disk inside = new LocalDisk(folder);
        for (String name : inside.list()) {
            if (name.equals("LOCK") || name.endsWith(".dbtmp")) {
                inside.delete(name);
            }
        }
    }
}
