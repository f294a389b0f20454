package io.xastore.internal.storage;

import java.util.Collections;
import java.util.Objects;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Keeps one set of {@link Layers} readable, from when it becomes current until nobody needs it any longer. */
final class View {
    /** Weak, because streams are often dropped half read and never closed. Guarded by {@link Views}. */
    final Set<Snapshot> snapshots = Collections.newSetFromMap(new WeakHashMap<>());

    final long bytesWrittenBefore;

    /** How many views came before it. */
    final long published;

    /** How many views had been published when it was last read. */
    volatile long lastUsed;

    /** One for each read in progress, and one until the view is given up. At zero it is gone for good. */
    private final AtomicInteger references = new AtomicInteger(1);

    private volatile @Nullable Layers layers;

    View(Layers layers, long bytesWrittenBefore, long published) {
        this.published = published;
        this.lastUsed = published;
        this.layers = layers;
        this.bytesWrittenBefore = bytesWrittenBefore;
    }

    /** Begins a read, which must end with {@link #exit}. Returns null if the view is gone. */
    @Nullable
    Layers enter() {
        return references.getAndUpdate(count -> count == 0 ? 0 : count + 1) == 0 ? null : layers;
    }

    /** Returns the layers of a view that is known not to be gone. */
    Layers layers() {
        return Objects.requireNonNull(layers);
    }

    long bufferedBytes() {
        Layers now = layers;
        return now == null
                ? 0
                : now.active().size.get()
                        + (now.frozen() == null ? 0 : now.frozen().size.get());
    }

    void exit() {
        if (references.decrementAndGet() == 0) {
            layers().engines().values().forEach(StorageEngine.Reader::close);
            layers = null;
        }
    }
}
