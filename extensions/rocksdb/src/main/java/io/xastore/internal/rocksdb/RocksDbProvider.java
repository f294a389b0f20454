package io.xastore.internal.rocksdb;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.StorageEngine;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/** Found through the service loader. It loads no native code until a table needs it. */
public final class RocksDbProvider implements StorageEngine.Provider {
    static final String FOLDER = "rocksdb";
    private static final Duration TIDYING_PATIENCE = Duration.ofSeconds(3);

    @Override
    public String name() {
        return "ROCKSDB";
    }

    @Override
    public void checkUsable(Disk disk) {
        NativePaths.check(disk);
        NativeLibrary.load();
    }

    @Override
    public StorageEngine open(Disk disk, byte @Nullable [] state, Settings settings) throws IOException {
        checkUsable(disk);
        return new RocksDbEngine(
                disk,
                state == null ? null : Position.decode(state),
                settings.get(Setting.ROCKS_DB_MEMORY_SIZE),
                Room.in(Path.of(disk.pathOf(""))),
                TIDYING_PATIENCE);
    }

    @Override
    public List<String> filesOf(byte[] state) {
        return List.of(FOLDER);
    }

    @Override
    public void verify(Disk disk, byte[] state, LongConsumer bytesRead) throws IOException {
        checkUsable(disk);
        inspect(disk, Position.decode(state), database -> {
            database.verifyChecksum();
            bytesRead.accept(database.getLongProperty("rocksdb.live-sst-files-size"));
        });
    }

    interface Inspection {
        void of(RocksDB database) throws RocksDBException;
    }

    /** Opens a database without changing it, checks that it has reached a position, and looks further if asked. */
    static void inspect(Disk disk, Position position, Inspection inspection) {
        Faults.checkReadable(disk);
        try (Options options = new Options().setMaxOpenFiles(Database.MAX_OPEN_FILES);
                RocksDB database = RocksDB.openReadOnly(options, disk.pathOf(FOLDER))) {
            position.checkReached(database, disk);
            inspection.of(database);
        } catch (RocksDBException e) {
            throw Faults.ofInspection(disk, e);
        }
    }

    @Override
    public void copy(Disk disk, byte[] state, Disk target) throws IOException {
        checkUsable(target);
        Faults.checkReadable(disk);
        Folders.copy(Folders.of(disk), Folders.of(target));
        verify(target, state, bytes -> {});
    }

    @Override
    public void deleteFiles(Disk disk) throws IOException {
        Folders.deleteAll(disk, name -> name.equals(FOLDER) || Pins.isFolderOfLinks(name));
    }
}
