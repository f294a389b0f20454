package io.xastore.internal.storage;

import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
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
    private final long maxOldBytes;
    private final List<View> old = new ArrayList<>();
    private volatile View current;
    private boolean closed;

    Views(Layers first, Settings settings) {
        this.current = new View(first, 0, 0);
        this.retentionSize = settings.get(Setting.SNAPSHOT_RETENTION_SIZE);
        long buffer = settings.fullWriteBufferSize();
        this.maxOldBytes = Math.max(MAX_OLD_BUFFERS * buffer, buffer + settings.get(Setting.MAX_TRANSACTION_SIZE));
    }

    /** Notes that a view's reader is still at work. */
    void touch(View view) {
        long now = current.published;
        if (view.lastUsed != now) {
            view.lastUsed = now;
        }
    }

    boolean hasOld() {
        try (var ignored = mutex.hold()) {
            giveUp(view -> view.snapshots.isEmpty());
            return !old.isEmpty();
        }
    }

    View current() {
        return current;
    }

    void publish(Layers layers, long bytesWritten) {
        try (var ignored = mutex.hold()) {
            old.add(current);
            current = new View(layers, bytesWritten, current.published + 1);
            giveUp(view -> view.snapshots.isEmpty() || bytesWritten - view.bytesWrittenBefore > retentionSize);
            while (old.size() > MAX_OLD_VIEWS || hasTooManyBuffers()) {
                // Of those that were last read at the same time, the newest has shown least that it is still wanted.
                View idlest = Collections.min(
                        old,
                        Comparator.<View>comparingLong(view -> view.lastUsed)
                                .thenComparingLong(view -> -view.published));
                giveUp(view -> view == idlest);
            }
        }
    }

    private boolean hasTooManyBuffers() {
        List<WriteBuffer> buffers = old.stream()
                .flatMap(view -> view.layers().buffers())
                .filter(buffer -> current.layers().buffers().noneMatch(buffer::equals))
                .distinct()
                .toList();
        return buffers.size() > MAX_OLD_BUFFERS
                || buffers.stream().mapToLong(buffer -> buffer.size.get()).sum() > maxOldBytes;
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

    void release(Predicate<Snapshot> unwanted) {
        try (var ignored = mutex.hold()) {
            Stream.concat(Stream.of(current), old.stream()).forEach(view -> view.snapshots.removeIf(unwanted));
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
