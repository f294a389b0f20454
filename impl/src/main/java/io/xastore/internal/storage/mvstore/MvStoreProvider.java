package io.xastore.internal.storage.mvstore;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.StorageEngine;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** The engine that every store has. */
public final class MvStoreProvider implements StorageEngine.Provider {
    public static final String NAME = "MVSTORE";

    @Override
    public String name() {
        return NAME;
    }

    @Override
    public StorageEngine open(Disk disk, byte @Nullable [] state, Settings settings) throws IOException {
        return MvStoreEngine.open(disk, state == null ? Manifest.EMPTY : Manifest.decode(state), settings);
    }

    @Override
    public List<String> filesOf(byte[] state) {
        return Manifest.decode(state).files().stream().map(ChunkFile::name).toList();
    }

    @Override
    public void verify(Disk disk, byte[] state, LongConsumer bytesRead) throws IOException {
        for (ChunkFile file : Manifest.decode(state).files()) {
            file.readAll(disk, part -> bytesRead.accept(part.remaining()));
        }
    }

    @Override
    public void copy(Disk disk, byte[] state, Disk target) throws IOException {
        Manifest.decode(state).copy(disk, target);
    }

    @Override
    public void deleteFiles(Disk disk) throws IOException {
        ChunkFile.deleteAllBut(disk, Set.of());
    }
}
