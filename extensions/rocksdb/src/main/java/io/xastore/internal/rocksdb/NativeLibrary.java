package io.xastore.internal.rocksdb;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.rocksdb.NativeLibraryLoader;
import org.rocksdb.RocksDB;
import org.rocksdb.util.Environment;

/**
 * Loads RocksDB's native code, once for each class loader.
 *
 * <p>{@link RocksDB#loadLibrary()} alone keeps its extracted file until the JVM exits, gives that file the same name for
 * every class loader, and after one failure only ever times out. So it is called once nothing is left for it to load.
 */
final class NativeLibrary {
    private static final Mutex LOADING = new Mutex();
    private static volatile boolean loaded;

    /** Why a library that did load is of no use. It cannot be unloaded, so this is final. */
    private static @Nullable Throwable unfit;

    private NativeLibrary() {}

    static void load() {
        if (loaded) {
            return;
        }
        try (var ignored = LOADING.hold()) {
            if (!loaded && unfit == null) {
                extractAndLoad();
                initialize();
            }
            if (unfit != null) {
                throw refusal(unfit);
            }
        }
    }

    private static void extractAndLoad() {
        try {
            // An unsupported platform would otherwise fail the loader's static initializer, which says why only once.
            Environment.getJniLibraryFileName("rocksdb");
            try (LibraryFolder folder = LibraryFolder.createIn(parent())) {
                NativeLibraryLoader.getInstance().loadLibrary(folder.path().toString());
            }
        } catch (IOException | RuntimeException | LinkageError e) {
            throw refusal(e);
        }
    }

    @SuppressWarnings("StaticAssignmentOfThrowable") // It is only ever the cause of a new exception.
    private static void initialize() {
        try {
            RocksDB.loadLibrary();
            loaded = true;
        } catch (RuntimeException | LinkageError e) {
            unfit = e;
        }
    }

    private static Path parent() {
        String chosen = System.getenv("ROCKSDB_SHAREDLIB_DIR");
        return Path.of(chosen == null || chosen.isEmpty() ? System.getProperty("java.io.tmpdir") : chosen);
    }

    private static StoreException refusal(Throwable cause) {
        return ErrorCode.UNKNOWN_ENGINE.exception(
                "RocksDB's native library does not load. It needs a supported platform, and a temporary directory"
                        + " from which code may run; ROCKSDB_SHAREDLIB_DIR names another. The cause: " + cause,
                cause);
    }
}
