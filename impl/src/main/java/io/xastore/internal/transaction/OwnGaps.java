package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.storage.gaps.EmptyRanges;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The long stretches of keys in which one transaction has found no rows, mostly because it has removed them itself. Its scans and claims
 * jump over them, so that emptying a queue in one transaction takes linear time. Safe for use by many threads.
 */
final class OwnGaps {
    /** How a stretch was read. Only the latest rows can be changed by others afterwards. */
    enum Reading {
        LOCKED,
        SNAPSHOT,
        LATEST
    }

    private static final class Known {
        final EmptyRanges ranges = new EmptyRanges();

        /** Others' commits up to this one have been taken into account. */
        long sequence = Long.MAX_VALUE;
    }

    private final Mutex mutex = new Mutex();
    private final Tables tables;
    private final Map<Long, Map<Reading, Known>> byTable = new HashMap<>();
    private volatile boolean knowsAny;
    private final AtomicLong puts = new AtomicLong();

    OwnGaps(Tables tables) {
        this.tables = tables;
    }

    /** Notes that the transaction has given a key a value. */
    void fill(TableDefinition table, Key key) {
        try (var ignored = mutex.hold()) {
            puts.incrementAndGet();
            byTable.getOrDefault(table.id(), Map.of()).values().forEach(known -> known.ranges.fill(key));
        }
    }

    /** One scan's way through a table, as runs of absent rows that each end at a row. For one thread. */
    final class Walk {
        private final TableDefinition table;
        private final Reading reading;
        private final boolean descending;

        /** The scan's rows are at least as new as this. */
        private final long sequence = tables.sequence();

        private KeyRange start = KeyRange.ALL;
        private long putsAtStart;
        private int passed;

        Walk(TableDefinition table, Reading reading, boolean descending) {
            this.table = table;
            this.reading = reading;
            this.descending = descending;
        }

        /** Begins a run, and returns what is left to scan. */
        KeyRange begin(KeyRange rest) {
            start = rest;
            putsAtStart = puts.get();
            passed = 0;
            return trim(rest);
        }

        /** Passes an absent row, and returns what is left to scan. */
        KeyRange pass(KeyRange rest) {
            return ++passed % EmptyRanges.LONG_RUN == 0 ? trim(rest) : rest;
        }

        /** Ends the run at a row, or at the end of the range. */
        void end(@Nullable Row row) {
            if (passed < EmptyRanges.LONG_RUN) {
                return;
            }
            try (var ignored = mutex.hold()) {
                if (puts.get() == putsAtStart) {
                    Known known = byTable.computeIfAbsent(table.id(), unused -> new EnumMap<>(Reading.class))
                            .computeIfAbsent(reading, unused -> new Known());
                    known.ranges.add(row == null ? start : start.before(row.key(), descending), 0);
                    known.sequence = Math.min(known.sequence, sequence);
                    knowsAny = true;
                }
            }
        }

        private KeyRange trim(KeyRange rest) {
            if (!knowsAny) {
                return rest;
            }
            try (var ignored = mutex.hold()) {
                Known known = byTable.getOrDefault(table.id(), Map.of()).get(reading);
                if (known == null) {
                    return rest;
                }
                if (reading == Reading.LATEST) {
                    long latest = tables.sequence();
                    if (!tables.gapsOf(table).forEachPutSince(known.sequence, known.ranges::fill)) {
                        known.ranges.clear();
                    }
                    known.sequence = latest;
                }
                return known.ranges.trim(rest, descending, 0);
            }
        }
    }
}
