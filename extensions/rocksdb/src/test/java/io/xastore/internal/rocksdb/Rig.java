package io.xastore.internal.rocksdb;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.Version;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.PrimitiveIterator;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** An engine in a directory, with numbered rows. It continues from the state that an earlier one flushed there. */
final class Rig implements AutoCloseable {
    static final int LARGE = 8 << 20;
    private static final Random RANDOM = new Random(1);

    final Path directory;
    final Disk disk;
    final StorageEngine engine;

    Rig(Path directory) throws IOException {
        this(directory, Room.in(directory), Duration.ofMinutes(1));
    }

    Rig(Path directory, Room room, Duration patience) throws IOException {
        this.directory = directory;
        this.disk = diskAt(directory);
        new RocksDbProvider().checkUsable(disk);
        Position recorded = Files.exists(directory.resolve("state")) ? Position.decode(stateIn(directory)) : null;
        this.engine = new RocksDbEngine(disk, recorded, 128 << 20, room, patience);
    }

    static Disk diskAt(Path directory) throws IOException {
        return new LocalDisk(LocalDisk.createDirectory(directory));
    }

    static byte[] stateIn(Path directory) throws IOException {
        return Files.readAllBytes(directory.resolve("state"));
    }

    /** Leaves a closed database of 100 rows. */
    static void fill(Path directory) throws IOException {
        try (Rig rig = new Rig(directory)) {
            rig.write(1, IntStream.range(0, 100), row -> noise(100));
            rig.flush();
        }
    }

    static byte[] noise(int length) {
        byte[] bytes = new byte[length];
        RANDOM.nextBytes(bytes);
        return bytes;
    }

    static Key key(int row) {
        return new Key(ByteBuffer.allocate(4).putInt(row).array());
    }

    /** A null value removes its row. */
    void write(long table, IntStream numbers, IntFunction<byte[]> value) throws IOException {
        PrimitiveIterator.OfInt rows = numbers.iterator();
        engine.write(table, new RowCursor() {
            private int row;

            @Override
            public Key next() {
                if (!rows.hasNext()) {
                    return null;
                }
                row = rows.nextInt();
                return key(row);
            }

            @Override
            public Version version() {
                return new Version(1, value.apply(row), null);
            }
        });
    }

    void flush() throws IOException {
        byte[] state = engine.flush(1);
        disk.delete("state");
        Files.write(directory.resolve("state"), state);
    }

    int count(long table) throws IOException {
        try (StorageEngine.Reader reader = engine.snapshot();
                RowCursor rows = reader.scan(table, KeyRange.ALL, false)) {
            int count = 0;
            while (rows.next() != null) {
                count++;
            }
            return count;
        }
    }

    long bytesOnDisk() {
        return Stream.of(directory.resolve("rocksdb").toFile().listFiles())
                .filter(file -> file.getName().endsWith(".sst"))
                .mapToLong(File::length)
                .sum();
    }

    @Override
    public void close() throws IOException {
        engine.close();
    }
}
