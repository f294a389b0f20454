package io.xastore.isolation;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Isolation;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;

/**
 * What committed transactions saw and did, and whether that admits an order.
 *
 * <p>Each key holds the list of transactions that appended to it. The final list is thus the order of its versions, and
 * the length of a list that was read tells which version that was. An absent key is the empty list, so a scan is a read
 * of every key in its range, and a phantom is a dependency like any other.
 */
final class History {
    record Read(int transaction, int key, List<Integer> seen) {}

    private final List<Read> reads = new CopyOnWriteArrayList<>();
    private final Map<Integer, Set<Integer>> appenders = new ConcurrentHashMap<>();

    void committed(int transaction, List<Read> itsReads, Set<Integer> appendedKeys) {
        reads.addAll(itsReads);
        appendedKeys.forEach(key -> appenders
                .computeIfAbsent(key, unused -> ConcurrentHashMap.newKeySet())
                .add(transaction));
    }

    /** Returns whether there is a cycle that the level forbids. Snapshots allow one with two anti-dependencies in a row. */
    boolean hasForbiddenCycle(Map<Integer, List<Integer>> finalRows, Isolation level) {
        Map<Integer, Set<Integer>> dependencies = new HashMap<>();
        Map<Integer, Set<Integer>> antiDependencies = new HashMap<>();
        assertThat(finalRows.keySet()).isEqualTo(appenders.keySet());
        finalRows.forEach((key, order) -> {
            assertThat(order).as("appends to key %d", key).containsExactlyInAnyOrderElementsOf(appenders.get(key));
            IntStream.range(1, order.size())
                    .forEach(index -> link(dependencies, order.get(index - 1), order.get(index)));
        });
        for (Read read : reads) {
            List<Integer> order = finalRows.getOrDefault(read.key, List.of());
            assertThat(order.stream().limit(read.seen.size()).toList())
                    .as("%s", read)
                    .isEqualTo(read.seen);
            if (!read.seen.isEmpty()) {
                link(dependencies, read.seen.get(read.seen.size() - 1), read.transaction);
            }
            if (read.seen.size() < order.size()) {
                link(antiDependencies, read.transaction, order.get(read.seen.size()));
            }
        }
        Map<Integer, Set<Integer>> graph = new HashMap<>();
        dependencies.forEach((from, targets) -> targets.forEach(to -> {
            link(graph, from, to);
            graph.get(from).addAll(antiDependencies.getOrDefault(to, Set.of()));
        }));
        if (level == Isolation.SERIALIZABLE) {
            antiDependencies.forEach((from, targets) -> targets.forEach(to -> link(graph, from, to)));
        }
        return hasCycle(graph);
    }

    private static void link(Map<Integer, Set<Integer>> graph, int from, int to) {
        if (from != to) {
            graph.computeIfAbsent(from, unused -> new HashSet<>()).add(to);
        }
    }

    /** Peels off nodes that lead nowhere. Whatever remains leads into a cycle. */
    private static boolean hasCycle(Map<Integer, Set<Integer>> graph) {
        boolean peeled = true;
        while (peeled) {
            peeled = graph.values().removeIf(targets -> targets.stream().noneMatch(graph::containsKey));
        }
        return !graph.isEmpty();
    }
}
