package io.xastore.benchmarks;

import java.util.concurrent.atomic.AtomicIntegerArray;

/** Counts how often each of some consecutive numbers has been handled. Safe for use by many threads. */
final class Tally {
    private final long first;
    private final AtomicIntegerArray counts;

    Tally(long first, int size) {
        this.first = first;
        this.counts = new AtomicIntegerArray(size);
    }

    /** Returns whether this is the number's first time. */
    boolean add(long number) {
        return counts.incrementAndGet(Math.toIntExact(number - first)) == 1;
    }

    void checkEachOnce(String noun) {
        for (int index = 0; index < counts.length(); index++) {
            if (counts.get(index) != 1) {
                throw new IllegalStateException(
                        noun + " " + (first + index) + " was handled " + counts.get(index) + " times");
            }
        }
    }
}
