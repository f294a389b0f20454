package io.xastore.internal.rocksdb;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.LocalDisk;
import java.io.IOException;
import java.nio.file.Path;

/** RocksDB's folders, which hold files and no other folders. */
final class Folders {
    private Folders() {}

    /** Copies durably, for the owner alone. */
    static void copy(Path from, Path to) throws IOException {
        Disk source = new LocalDisk(from);
        Disk target = new LocalDisk(LocalDisk.createDirectory(to));
        byte[] buffer = new byte[1 << 20];
        for (String name : source.list()) {
            try (DiskFile in = source.open(name, Disk.Access.READ);
                    DiskFile out = target.create(name)) {
                for (long position = 0; position < in.size(); position += buffer.length) {
                    out.write(position, buffer, 0, in.read(position, buffer, 0, buffer.length));
                }
                out.flush();
            }
        }
        target.flushDirectory();
    }

    /** Deletes every folder whose name begins so. */
    static void deleteAll(Disk disk, String prefix) throws IOException {
        for (String folder : disk.list()) {
            if (folder.startsWith(prefix) && folder.matches("rocksdb(\\.copy\\.[0-9a-f-]{36}(\\.tmp)?)?")) {
                Disk inside = new LocalDisk(Path.of(disk.pathOf(folder)));
                for (String name : inside.list()) {
                    inside.delete(name);
                }
                disk.delete(folder);
            }
        }
    }
}
