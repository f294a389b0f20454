package io.xastore.durability;

import io.xastore.internal.event.BranchState;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What a store should hold: the simple side of the comparison. Immutable.
 *
 * @param events how many were logged, which is also the last GTID if there is no gap
 * @param branches by global id
 */
record Model(long events, Map<String, Map<Integer, String>> tables, Map<String, Prepared> branches) {
    static final Model EMPTY = new Model(0, Map.of(), Map.of());

    /** A transaction's work in one table. An empty value is a removal. */
    record Work(String table, Map<Integer, String> writes, int readKey) {
        Set<Integer> lockedKeys() {
            return Stream.concat(writes.keySet().stream(), Stream.of(readKey)).collect(Collectors.toSet());
        }
    }

    record Prepared(List<Work> work, BranchState state) {}

    Model withTable(String name, boolean exists) {
        return new Model(events + 1, with(tables, name, exists ? Map.of() : null), branches);
    }

    Model withBranch(String id, Prepared branch) {
        return new Model(events + 1, tables, with(branches, id, branch));
    }

    Model withEvent() {
        return new Model(events + 1, tables, branches);
    }

    Model withWrites(List<Work> work) {
        Map<String, Map<Integer, String>> changed = tables;
        for (Work part : work) {
            Map<Integer, String> rows = new TreeMap<>(tables.get(part.table));
            rows.putAll(part.writes);
            rows.values().removeIf(String::isEmpty);
            changed = with(changed, part.table, rows);
        }
        return new Model(events, changed, branches);
    }

    Set<Integer> lockedKeys(String table) {
        return branches.values().stream()
                .flatMap(branch -> branch.work.stream())
                .filter(work -> work.table.equals(table))
                .flatMap(work -> work.lockedKeys().stream())
                .collect(Collectors.toSet());
    }

    private static <V> Map<String, V> with(Map<String, V> map, String key, V value) {
        Map<String, V> changed = new TreeMap<>(map);
        changed.compute(key, (unused, old) -> value);
        return changed;
    }
}
