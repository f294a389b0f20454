package io.xastore.internal.store;

import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * One user's share of a store. A server makes several adapters and factories for one directory, in any order, so they
 * share a store that opens for the first of them and closes after the last.
 */
public final class SharedStore implements AutoCloseable {
    private static final Mutex MUTEX = new Mutex();

    /** Guarded by the mutex. */
    private static final List<SharedStore> OPEN_SHARES = new ArrayList<>();

    private final Path directory;
    private final Store store;

    private SharedStore(Path directory, Store store) {
        this.directory = directory;
        this.store = store;
    }

    public static SharedStore open(Path directory, Settings settings) {
        try (var ignored = MUTEX.hold()) {
            Path real;
            try {
                real = LocalDisk.createDirectory(directory);
            } catch (IOException e) {
                throw Store.cannotOpen(directory, e);
            }
            Store store = sharedIn(real).orElseGet(() -> Store.open(real, settings));
            Optional<Setting> difference = store.settings().storeWideDifference(settings);
            if (difference.isPresent()) {
                throw ErrorCode.BAD_SETTING.exception(
                        "The store in " + real + " is open with "
                                + store.settings().describe(difference.get()) + ", not "
                                + settings.text(difference.get())
                                + ". Give every factory for this directory the same value; a change needs a restart of the adapter.");
            }
            SharedStore share = new SharedStore(real, store);
            OPEN_SHARES.add(share);
            return share;
        }
    }

    private static Optional<Store> sharedIn(Path directory) {
        return OPEN_SHARES.stream()
                .filter(share -> share.directory.equals(directory))
                .map(SharedStore::store)
                .findAny();
    }

    public Store store() {
        return store;
    }

    @Override
    public void close() {
        try (var ignored = MUTEX.hold()) {
            if (OPEN_SHARES.remove(this) && sharedIn(directory).isEmpty()) {
                store.close();
            }
        }
    }
}
