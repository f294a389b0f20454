package io.xastore.internal.cluster.protocol;

import io.xastore.internal.jvm.Mutex;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;

/** How far the cluster's log has reached this member's store, for those who wait for that. Safe for use by many threads. */
final class AppliedIndex {
    private final Mutex mutex = new Mutex();

    // Guarded by the mutex.
    private final NavigableMap<Long, CompletableFuture<Boolean>> waiting = new TreeMap<>();
    private long index = -1;

    void advanceTo(long applied) {
        List<CompletableFuture<Boolean>> due;
        try (var ignored = mutex.hold()) {
            index = applied;
            Map<Long, CompletableFuture<Boolean>> reached = waiting.headMap(applied, true);
            due = List.copyOf(reached.values());
            reached.clear();
        }
        due.forEach(waiter -> waiter.complete(true));
    }

    /** Gives true once an entry is applied, which may be never. */
    CompletableFuture<Boolean> whenAt(long wanted) {
        try (var ignored = mutex.hold()) {
            return index >= wanted
                    ? CompletableFuture.completedFuture(true)
                    : waiting.computeIfAbsent(wanted, unused -> new CompletableFuture<>());
        }
    }
}
