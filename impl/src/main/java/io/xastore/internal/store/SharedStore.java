package io.xastore.internal.store;

import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * One user's share of a store. A server makes several adapters and factories for one directory, in any order, so they
 * share a store that opens for the first of them and closes after the last.
 */
public final class SharedStore implements AutoCloseable {
    // Both guarded by the class.
    private static final Map<Path, Store> STORES = new HashMap<>();
    private static final Map<Path, Integer> SHARES = new HashMap<>();

    private final Path directory;
    private final Store store;
    private final AtomicBoolean closed = new AtomicBoolean();

    private SharedStore(Path directory, Store store) {
        this.directory = directory;
        this.store = store;
    }

    public static synchronized SharedStore open(Path directory, Settings settings) {
        Path real;
        try {
            real = LocalDisk.createDirectory(directory);
        } catch (IOException e) {
            throw Store.cannotOpen(directory, e);
        }
        Store store = STORES.computeIfAbsent(real, unused -> Store.open(real, settings));
        Optional<Setting> difference = store.settings().storeWideDifference(settings);
        if (difference.isPresent()) {
            throw ErrorCode.BAD_SETTING.exception(
                    "The store in " + real + " is open with "
                            + store.settings().describe(difference.get()) + ", not " + settings.text(difference.get())
                            + ". Give every factory for this directory the same value; a change needs a restart of the adapter.");
        }
        SHARES.merge(real, 1, Integer::sum);
        return new SharedStore(real, store);
    }

    public Store store() {
        return store;
    }

    @Override
    public void close() {
        if (!closed.getAndSet(true)) {
            release(directory, store);
        }
    }

    private static synchronized void release(Path directory, Store store) {
        if (SHARES.computeIfPresent(directory, (unused, count) -> count == 1 ? null : count - 1) == null) {
            STORES.remove(directory);
            store.close();
        }
    }
}
