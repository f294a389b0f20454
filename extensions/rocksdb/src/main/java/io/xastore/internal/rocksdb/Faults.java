package io.xastore.internal.rocksdb;

import io.xastore.StoreException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.error.ErrorCode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;

/** Tells files that are missing or corrupt, which call for a backup, from files that only cannot be used just now. */
final class Faults {
    /** RocksDB's own words, whatever the locale. Its Java status has no code for them. */
    private static final String MISSING = "No such file or directory";

    /** A failure to write the options file keeps only these words of its cause. */
    private static final String FULL = "No space left on device";

    private Faults() {}

    /** Returns the error for a failure of an open database. */
    static StoreException of(Disk disk, RocksDBException failure) {
        boolean wrong = is(Status.Code.Corruption, failure) || says(MISSING, failure);
        return wrong ? ofInspection(disk, failure) : diskFailed(String.valueOf(failure.getMessage()), failure);
    }

    /** Returns the error for a failure to read a database through, which is damage unless the disk is the cause. */
    static StoreException ofInspection(Disk disk, RocksDBException failure) {
        String message = String.valueOf(failure.getMessage());
        boolean refused = is(Status.Code.IOError, failure) || says("IO error", failure);
        return refused && !says(MISSING, failure)
                ? diskFailed(message, failure)
                : disk.damaged(RocksDbProvider.FOLDER, 0, message);
    }

    /** Returns whether the disk was full, from which RocksDB recovers by itself once there is room. */
    static boolean isLackOfRoom(RocksDBException failure) {
        return (failure.getStatus() != null && failure.getStatus().getSubCode() == Status.SubCode.NoSpace)
                || says(FULL, failure);
    }

    /** Tries the files of a closed database, because RocksDB reports some that it may not read as missing. */
    static void checkReadable(Disk disk) {
        if (Files.notExists(Folders.of(disk).resolve("CURRENT"))) {
            throw disk.damaged(RocksDbProvider.FOLDER + "/CURRENT", 0, "the file is missing");
        }
        Disk folder = new LocalDisk(Folders.of(disk));
        try {
            for (String name : folder.list()) {
                if (name.matches("CURRENT|MANIFEST-\\d+|\\d+\\.sst")) {
                    tryReading(folder, name);
                }
            }
        } catch (IOException e) {
            throw diskFailed(e.toString(), e);
        }
    }

    private static void tryReading(Disk folder, String name) throws IOException {
        try (DiskFile file = folder.open(name, Disk.Access.READ)) {
            file.read(0, new byte[1], 0, 1);
        } catch (NoSuchFileException e) {
            // Only RocksDB knows whether it needs the file.
        }
    }

    private static boolean is(Status.Code code, RocksDBException failure) {
        return failure.getStatus() != null && failure.getStatus().getCode() == code;
    }

    private static boolean says(String words, RocksDBException failure) {
        return String.valueOf(failure.getMessage()).contains(words);
    }

    static StoreException diskFailed(String problem, Exception cause) {
        return ErrorCode.DISK_FAILED.exception(
                "RocksDB cannot use its files. Check the disk, their permissions and the limit on open files."
                        + " The cause: " + problem,
                cause);
    }
}
