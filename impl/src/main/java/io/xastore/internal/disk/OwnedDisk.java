package io.xastore.internal.disk;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The directory of an open store. It changes nothing once its {@link OwnerMark} is gone, and a flush succeeds only if the next
 * opener will find the bytes: the operating system gladly flushes a file that has been deleted.
 */
public final class OwnedDisk extends LocalDisk {
    private final OwnerMark mark;

    public OwnedDisk(Path directory, OwnerMark mark) {
        super(directory);
        this.mark = mark;
    }

    @Override
    public DiskFile open(String name, Disk.Access access) throws IOException {
        if (access == Disk.Access.READ) {
            return super.open(name, access);
        }
        FileIdentity identity = new FileIdentity(Path.of(pathOf(name)));
        return new OwnedFile(name, identity, identity.size(), super.open(name, access));
    }

    @Override
    public void rename(String from, String to) throws IOException {
        mark.check();
        super.rename(from, to);
    }

    /** Creating a file begins with this too. */
    @Override
    public void delete(String name) throws IOException {
        mark.check();
        super.delete(name);
    }

    private final class OwnedFile implements DiskFile {
        private final String name;
        private final FileIdentity identity;
        private final AtomicLong leastSize;
        private final DiskFile file;
        private final DirectoryStamp names = new DirectoryStamp(Path.of(pathOf("")));

        OwnedFile(String name, FileIdentity identity, long size, DiskFile file) {
            this.name = name;
            this.identity = identity;
            this.leastSize = new AtomicLong(size);
            this.file = file;
        }

        @Override
        public long size() throws IOException {
            return file.size();
        }

        @Override
        public int read(long position, byte[] bytes, int offset, int length) throws IOException {
            return file.read(position, bytes, offset, length);
        }

        @Override
        public void write(long position, byte[] bytes, int offset, int length) throws IOException {
            mark.checkFile();
            // Lengthening would hide that the file had been cut short.
            if (length > 0 && position + length > leastSize.get()) {
                checkIsWhole();
                leastSize.set(position + length);
            }
            file.write(position, bytes, offset, length);
        }

        @Override
        public void truncate(long size) throws IOException {
            mark.checkFile();
            checkIsWhole();
            file.truncate(size);
            leastSize.set(size);
        }

        @Override
        public void flush() throws IOException {
            file.flush();
            mark.checkFile();
            if (file instanceof MappedFile) {
                // Reading past the end of its file would be a fault of the JVM's.
                checkIsWhole();
                return;
            }
            names.checkUnlessUnchanged(this::checkIsWhole);
            // Cutting a file short changes no name.
            long size = leastSize.get();
            if (size > 0 && file.read(size - 1, new byte[1], 0, 1) < 1) {
                throw new FileLostException(pathOf(name));
            }
        }

        private void checkIsWhole() throws IOException {
            if (identity.size() < leastSize.get()) {
                throw new FileLostException(pathOf(name));
            }
        }

        @Override
        public void close() throws IOException {
            file.close();
        }
    }
}
