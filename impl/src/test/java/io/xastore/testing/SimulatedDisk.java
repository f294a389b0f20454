package io.xastore.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/**
 * A directory in memory that knows what a power cut would leave of it, and that fails on request.
 *
 * <p>It is as unkind as POSIX allows: flushing a file does not flush its name, unflushed changes of the directory
 * survive independently of each other, and a failed flush leaves data readable that will never reach the platter.
 */
public final class SimulatedDisk implements Disk {
    /** The operations that change something. */
    public enum Operation {
        CREATE,
        WRITE,
        TRUNCATE,
        FLUSH,
        RENAME,
        DELETE,
        FLUSH_DIRECTORY
    }

    /** Whose rules hold besides. */
    public enum Rules {
        LINUX,
        /** Flushing a mapped file reaches only the drive's cache. A plain flush of the same file empties that. */
        MACOS,
        /** An open or mapped file cannot be deleted, renamed or replaced, nor a mapped one shortened. A mapping outlasts its file's closing. */
        WINDOWS
    }

    public enum Fate {
        SUCCEED,
        FAIL,
        /** Report success, and do nothing. For flushes only. */
        SKIP
    }

    /** Sees each operation before it happens, and decides its fate. */
    public interface Observer {
        Fate before(Operation operation, String name);
    }

    private final Map<String, SimulatedFile> visible = new TreeMap<>();
    private final Map<String, SimulatedFile> durable = new TreeMap<>();
    private final List<Consumer<Map<String, SimulatedFile>>> pending = new ArrayList<>();
    private final Random luck = new Random(1);
    private final AtomicInteger openFiles = new AtomicInteger();
    private volatile Observer observer = (operation, name) -> Fate.SUCCEED;
    private volatile long capacity = Long.MAX_VALUE;
    private volatile Rules rules = Rules.LINUX;
    private final List<SimulatedFile> inUse = new ArrayList<>();
    private final List<SimulatedFile> mapped = new ArrayList<>();

    public static SimulatedDisk of(Map<String, byte[]> files) {
        SimulatedDisk disk = new SimulatedDisk();
        files.forEach((name, contents) -> disk.visible.put(name, new SimulatedFile(contents)));
        disk.durable.putAll(disk.visible);
        return disk;
    }

    public SimulatedDisk under(Rules chosen) {
        rules = chosen;
        return this;
    }

    /** Ends the mappings of closed files, as a garbage collection does. */
    public synchronized void collectMappings() {
        mapped.retainAll(inUse);
    }

    private synchronized void checkNotInUse(String name) throws IOException {
        if (rules == Rules.WINDOWS && (inUse.contains(visible.get(name)) || mapped.contains(visible.get(name)))) {
            throw new FileSystemException(name, null, "Simulated: the file is being used by another process");
        }
    }

    @Override
    public boolean flushesMappingsFully() {
        return rules == Rules.LINUX;
    }

    public void observe(Observer newObserver) {
        observer = newObserver;
    }

    /** Fails the next such operation on a file whose name starts so. */
    public void failNext(Operation failing, String prefix) {
        AtomicBoolean done = new AtomicBoolean();
        observe((operation, name) ->
                operation == failing && name.startsWith(prefix) && !done.getAndSet(true) ? Fate.FAIL : Fate.SUCCEED);
    }

    public void setCapacity(long bytes) {
        capacity = bytes;
    }

    public int openFiles() {
        return openFiles.get();
    }

    public synchronized long used(String prefix) {
        return visible.entrySet().stream()
                .filter(file -> file.getKey().startsWith(prefix))
                .mapToLong(file -> file.getValue().size())
                .sum();
    }

    /** Returns the files as they read now, which is also what a killed process leaves. */
    public synchronized Map<String, byte[]> files() {
        Map<String, byte[]> files = new TreeMap<>();
        visible.forEach((name, file) -> files.put(name, file.contents()));
        return files;
    }

    /** Returns a new disk with what a power cut now might leave. This one goes on undisturbed. */
    public synchronized SimulatedDisk afterPowerCut(long seed) {
        Random random = new Random(new SplittableRandom(seed).nextLong());
        Map<String, SimulatedFile> names = new TreeMap<>(durable);
        pending.stream().filter(change -> random.nextBoolean()).forEach(change -> change.accept(names));
        Map<String, byte[]> files = new TreeMap<>();
        names.forEach((name, file) -> files.put(name, file.afterPowerCut(random)));
        return of(files).under(rules);
    }

    private void change(Operation operation, String name, Consumer<Map<String, SimulatedFile>> change)
            throws IOException {
        if (observer.before(operation, name) == Fate.FAIL) {
            throw new IOException("Simulated failure of " + operation + " on " + name);
        }
        synchronized (this) {
            checkNotInUse(name);
            change.accept(visible);
            pending.add(change);
        }
    }

    @Override
    public DiskFile create(String name) throws IOException {
        SimulatedFile file = new SimulatedFile(new byte[0]);
        change(Operation.CREATE, name, names -> names.put(name, file));
        return new Handle(name, file, Disk.Access.WRITE);
    }

    @Override
    public DiskFile open(String name, Disk.Access access) throws IOException {
        return new Handle(name, existing(name), access);
    }

    private synchronized SimulatedFile existing(String name) throws IOException {
        if (!visible.containsKey(name)) {
            throw new NoSuchFileException(name);
        }
        return visible.get(name);
    }

    @Override
    public synchronized List<String> list() {
        return List.copyOf(visible.keySet());
    }

    @Override
    public void rename(String from, String to) throws IOException {
        SimulatedFile file = existing(from);
        checkNotInUse(from);
        change(Operation.RENAME, to, names -> {
            names.remove(from, file);
            names.put(to, file);
        });
    }

    @Override
    public void delete(String name) throws IOException {
        change(Operation.DELETE, name, names -> names.remove(name));
    }

    @Override
    public void flushDirectory() throws IOException {
        Fate fate = observer.before(Operation.FLUSH_DIRECTORY, "");
        if (fate == Fate.FAIL) {
            throw new IOException("Simulated failure of a directory flush");
        } else if (fate == Fate.SUCCEED) {
            synchronized (this) {
                durable.clear();
                durable.putAll(visible);
                pending.clear();
            }
        }
    }

    @Override
    public String pathOf(String name) {
        return name;
    }

    private final class Handle implements DiskFile {
        private final String name;
        private final SimulatedFile file;
        private final Disk.Access access;
        private final AtomicBoolean closed = new AtomicBoolean();

        Handle(String name, SimulatedFile file, Disk.Access access) {
            this.name = name;
            this.file = file;
            this.access = access;
            openFiles.incrementAndGet();
            synchronized (SimulatedDisk.this) {
                inUse.add(file);
                if (access == Disk.Access.MAPPED) {
                    mapped.add(file);
                }
            }
        }

        private void checkOpen() throws IOException {
            if (closed.get()) {
                throw new IOException(name + " is closed");
            }
        }

        @Override
        public long size() throws IOException {
            checkOpen();
            synchronized (SimulatedDisk.this) {
                return file.size();
            }
        }

        @Override
        public int read(long position, byte[] bytes, int offset, int length) throws IOException {
            checkOpen();
            synchronized (SimulatedDisk.this) {
                return file.read(position, bytes, offset, length);
            }
        }

        @Override
        public ByteBuffer view(long position, int length) throws IOException {
            synchronized (SimulatedDisk.this) {
                mapped.add(file);
            }
            return DiskFile.super.view(position, length);
        }

        @Override
        public void write(long position, byte[] bytes, int offset, int length) throws IOException {
            checkOpen();
            assertThat(access).isNotEqualTo(Disk.Access.READ);
            boolean fails = observer.before(Operation.WRITE, name) == Fate.FAIL;
            synchronized (SimulatedDisk.this) {
                long room =
                        capacity == Long.MAX_VALUE ? length : Math.max(0, capacity - used("")) + file.size() - position;
                int count = fails ? luck.nextInt(length + 1) : (int) Math.min(length, room);
                if (count > 0) {
                    file.write((int) position, bytes, offset, count);
                }
                if (fails || count < length) {
                    throw new IOException(
                            fails ? "Simulated failure of a write to " + name : "No space left on device");
                }
            }
        }

        @Override
        public void truncate(long size) throws IOException {
            checkOpen();
            if (observer.before(Operation.TRUNCATE, name) == Fate.FAIL) {
                throw new IOException("Simulated failure of truncating " + name);
            }
            synchronized (SimulatedDisk.this) {
                if (rules == Rules.WINDOWS && mapped.contains(file)) {
                    throw new IOException("Simulated: the file has a mapped section open");
                }
                file.truncate((int) size);
            }
        }

        @Override
        public void flush() throws IOException {
            checkOpen();

            Fate fate = observer.before(Operation.FLUSH, name);
            synchronized (SimulatedDisk.this) {
                if (fate == Fate.FAIL) {
                    file.failFlush(luck);
                    throw new IOException("Simulated failure of a flush of " + name);
                } else if (fate == Fate.SUCCEED && !(rules == Rules.MACOS && access == Disk.Access.MAPPED)) {
                    file.flush();
                }
            }
        }

        @Override
        public void close() {
            if (!closed.getAndSet(true)) {
                openFiles.decrementAndGet();
                synchronized (SimulatedDisk.this) {
                    inUse.remove(file);
                }
            }
        }
    }
}
