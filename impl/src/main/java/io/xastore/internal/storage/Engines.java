package io.xastore.internal.storage;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Settings;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;

/** The storage engines of one store, each opened when it is first needed. For the thread that checkpoints. */
public final class Engines implements Closeable {
    private final Disk disk;
    private final Settings settings;
    private final Map<String, StorageEngine.Provider> providers = new TreeMap<>();
    private final Map<String, StorageEngine> open = new ConcurrentSkipListMap<>();

    public Engines(Disk disk, Settings settings, List<StorageEngine.Provider> available) {
        this.disk = disk;
        this.settings = settings;
        available.forEach(provider -> providers.put(provider.name(), provider));
    }

    /** Opens the engines at the states that a checkpoint recorded. */
    public void restore(Map<String, byte[]> states) throws IOException {
        states.keySet().forEach(this::provider);
        for (Map.Entry<String, byte[]> state : states.entrySet()) {
            open.put(state.getKey(), provider(state.getKey()).open(disk, state.getValue(), settings));
        }
    }

    /** Returns the provider of an engine, or says how to get it. Any thread may ask. */
    public StorageEngine.Provider provider(String name) {
        StorageEngine.Provider provider = providers.get(name);
        if (provider == null) {
            throw ErrorCode.UNKNOWN_ENGINE.exception(
                    "The storage engine " + Literals.text(name) + " is not among " + providers.keySet()
                            + (name.equals("ROCKSDB")
                                    ? ". Deploy xastore-full.rar in place of the plain rar, under the same name, or add xastore-rocksdb to the class path."
                                    : ". Choose one of those."));
        }
        return provider;
    }

    /** Throws if an engine is not installed, or cannot run here. Any thread may ask. */
    public void checkUsable(String name) {
        provider(name).checkUsable(disk);
    }

    public Set<String> names() {
        return Collections.unmodifiableSet(providers.keySet());
    }

    StorageEngine get(String name) throws IOException {
        StorageEngine engine = open.get(name);
        if (engine == null) {
            engine = provider(name).open(disk, null, settings);
            open.put(name, engine);
        }
        return engine;
    }

    /** An engine that is not open has no rows, and may not even be installed. */
    void drop(TableDefinition table) throws IOException {
        StorageEngine engine = open.get(table.engine());
        if (engine != null) {
            engine.drop(table.id());
        }
    }

    Map<String, StorageEngine.Reader> snapshot() throws IOException {
        Map<String, StorageEngine.Reader> readers = new HashMap<>();
        for (Map.Entry<String, StorageEngine> engine : open.entrySet()) {
            readers.put(engine.getKey(), engine.getValue().snapshot());
        }
        return readers;
    }

    boolean compact() throws IOException {
        boolean any = false;
        for (StorageEngine engine : open.values()) {
            any |= engine.compact();
        }
        return any;
    }

    /** Makes every engine durable, and returns the states of those that have tables. The others need not open again. */
    public Map<String, byte[]> flush(long sequence, List<TableDefinition> tables) throws IOException {
        Map<String, byte[]> states = new TreeMap<>();
        for (Map.Entry<String, StorageEngine> engine : open.entrySet()) {
            states.put(engine.getKey(), engine.getValue().flush(sequence));
        }
        states.keySet().retainAll(tables.stream().map(TableDefinition::engine).collect(Collectors.toSet()));
        return states;
    }

    public boolean areUntidy() {
        return open.values().stream().anyMatch(StorageEngine::isUntidy);
    }

    void tidy() throws IOException {
        for (StorageEngine engine : open.values()) {
            if (engine.isUntidy()) {
                engine.tidy();
            }
        }
    }

    /** Returns the names in the directory on which some states depend. */
    public List<String> filesOf(Map<String, byte[]> states) {
        return states.entrySet().stream()
                .flatMap(state -> provider(state.getKey()).filesOf(state.getValue()).stream())
                .toList();
    }

    /** Any thread may ask. */
    void checkFiles() throws IOException {
        for (StorageEngine engine : open.values()) {
            engine.checkFiles();
        }
    }

    public void reclaim() throws IOException {
        for (StorageEngine.Provider provider : providers.values()) {
            if (!open.containsKey(provider.name())) {
                provider.deleteFiles(disk);
            }
        }
        for (StorageEngine engine : open.values()) {
            engine.reclaim();
        }
    }

    public List<StorageEngine.Copy> beginCopies() throws IOException {
        List<StorageEngine.Copy> copies = new ArrayList<>();
        for (StorageEngine engine : open.values()) {
            copies.add(engine.beginCopy());
        }
        return copies;
    }

    /** Copies the files of a store that is not open. */
    public void copyClosed(Map<String, byte[]> states, Disk target) throws IOException {
        states.keySet().forEach(name -> provider(name).checkUsable(target));
        for (Map.Entry<String, byte[]> state : states.entrySet()) {
            provider(state.getKey()).copy(disk, state.getValue(), target);
        }
    }

    public void verify(Map<String, byte[]> states, LongConsumer bytesRead) throws IOException {
        for (Map.Entry<String, byte[]> state : states.entrySet()) {
            provider(state.getKey()).verify(disk, state.getValue(), bytesRead);
        }
    }

    long bytesWritten() {
        return open.values().stream().mapToLong(StorageEngine::bytesWritten).sum();
    }

    @Override
    public void close() throws IOException {
        for (StorageEngine engine : open.values()) {
            engine.close();
        }
        open.clear();
    }
}
