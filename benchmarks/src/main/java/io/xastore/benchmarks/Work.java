package io.xastore.benchmarks;

import java.util.List;

/** One line of the comparison. */
record Work(String name, String title, Kind kind, int threads, int rows) {
    enum Kind {
        /** Read one row, update two, then end, prepare and commit. Threads use separate keys. */
        TWO_PHASE,
        ONE_PHASE,
        /** Every thread increments the same row, in two phases. */
        HOT_KEY,
        /** One row, outside a transaction. */
        READ,
        /** A hundred rows, outside a transaction. */
        SCAN
    }

    static final int ROWS = 100_000;

    static final List<Work> ALL = List.of(
            new Work("2pc-1", "two phases, 1 thread", Kind.TWO_PHASE, 1, ROWS),
            new Work("2pc-16", "two phases, 16 threads", Kind.TWO_PHASE, 16, ROWS),
            new Work("2pc-64", "two phases, 64 threads", Kind.TWO_PHASE, 64, ROWS),
            new Work("1pc-16", "one phase, 16 threads", Kind.ONE_PHASE, 16, ROWS),
            new Work("hot-16", "one hot key, 16 threads", Kind.HOT_KEY, 16, ROWS),
            new Work("read-2", "point reads, 2 threads", Kind.READ, 2, ROWS),
            new Work("scan-2", "scans of 100 rows, 2 threads", Kind.SCAN, 2, ROWS),
            new Work("large-16", "two phases, 16 threads, 10 times the rows", Kind.TWO_PHASE, 16, 10 * ROWS));

    static Work named(String name) {
        return ALL.stream().filter(work -> work.name.equals(name)).findFirst().orElseThrow();
    }

    /** Returns whether it still means something without rows and locks. */
    boolean suitsBareLog() {
        return rows == ROWS && (kind == Kind.TWO_PHASE || kind == Kind.ONE_PHASE);
    }
}
