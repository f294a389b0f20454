package io.xastore.internal.storage;

import io.xastore.internal.jvm.Mutex;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The current view, and the older ones that snapshots still read.
 *
 * <p>An old view keeps write buffers in memory and dead pages on disk. Both are bounded here, by giving up views: their
 * snapshots then fail, which is better than one forgotten reader filling the heap or the disk.
 */
final class Views {
    private static final int MAX_OLD_BUFFERS = 3;
    private static final int MAX_OLD_VIEWS = 64;

    private final Mutex mutex = new Mutex();
    private final long retentionSize;
    private final List<View> old = new ArrayList<>();
    private volatile View current;
    private boolean closed;

    Views(Layers first, long retentionSize) {
        this.current = new View(first, 0);
        this.retentionSize = retentionSize;
    }

    View current() {
        return current;
    }

    void publish(Layers layers, long bytesWritten) {
        try (var ignored = mutex.hold()) {
            old.add(current);
            current = new View(layers, bytesWritten);
            giveUp(view -> view.snapshots.isEmpty() || bytesWritten - view.bytesWrittenBefore > retentionSize);
            while (old.size() > MAX_OLD_VIEWS || countOldBuffers() > MAX_OLD_BUFFERS) {
                View idlest = Collections.min(old, Comparator.comparingLong(view -> view.lastUsedNanos));
                giveUp(view -> view == idlest);
            }
        }
    }

    private long countOldBuffers() {
        return old.stream()
                .flatMap(view -> view.layers().buffers())
                .filter(buffer -> current.layers().buffers().noneMatch(buffer::equals))
                .distinct()
                .count();
    }

    View hold(Snapshot snapshot) {
        try (var ignored = mutex.hold()) {
            current.snapshots.add(snapshot);
            return current;
        }
    }

    void release(View view, Snapshot snapshot) {
        try (var ignored = mutex.hold()) {
            view.snapshots.remove(snapshot);
            giveUp(candidate -> candidate.snapshots.isEmpty());
        }
    }

    void releaseAll(Object holder) {
        try (var ignored = mutex.hold()) {
            Stream.concat(Stream.of(current), old.stream())
                    .forEach(view -> view.snapshots.removeIf(snapshot -> snapshot.holder == holder));
            giveUp(view -> view.snapshots.isEmpty());
        }
    }

    private void giveUp(Predicate<View> unwanted) {
        for (Iterator<View> views = old.iterator(); views.hasNext(); ) {
            View view = views.next();
            if (unwanted.test(view)) {
                views.remove();
                view.exit();
            }
        }
    }

    void close() {
        try (var ignored = mutex.hold()) {
            if (!closed) {
                closed = true;
                giveUp(view -> true);
                current.exit();
            }
        }
    }
}
