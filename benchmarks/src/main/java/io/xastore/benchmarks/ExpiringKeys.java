package io.xastore.benchmarks;

import io.xastore.XaStore;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryType;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * Shows whether the rate, the disk and the heap level off while keys are written and expire.
 *
 * <p>The tables and the log are shown apart, since only the tables level off through expiry. The log holds every write
 * and every removal, and grows until it reaches {@code logRetentionSize}.
 */
final class ExpiringKeys {
    private static final long SAMPLE_MILLIS = 100;

    /** The sizes on disk are the largest within the period, and the heap is what a full collection leaves after it. */
    private record Period(double perSecond, long tableBytes, long logBytes, long heapBytes) {}

    private ExpiringKeys() {}

    static void run(Options options) throws IOException, InterruptedException {
        int periods = options.number("periods", 10);
        int seconds = options.number("seconds", 60);
        int lifetime = options.number("lifetime", 60);
        int threads = options.number("threads", 16);
        int batch = options.number("batch", 1);
        String heap = options.text("heap", "256m");
        String engine = options.text("engine", "mvstore");
        String retention = options.text("logRetentionSize", "512MB");
        if (periods < 2) {
            throw new Options.UsageException("periods must be at least 2.");
        }
        try (Scratch scratch = Scratch.in(options.directory())) {
            System.out.printf(
                    Locale.ROOT,
                    "lifetime=%d threads=%d batch=%d heap=%s engine=%s logRetentionSize=%s; values of %d bytes%n",
                    lifetime,
                    threads,
                    batch,
                    heap,
                    engine,
                    retention,
                    KeyWriters.VALUE_SIZE);
            FreshJvm.run(
                    System.out::println,
                    heap,
                    ExpiringKeys.class,
                    scratch.path(),
                    periods,
                    seconds,
                    lifetime,
                    threads,
                    batch,
                    engine,
                    retention);
        }
    }

    public static void main(String[] arguments) throws InterruptedException {
        Scratch scratch = new Scratch(Path.of(arguments[0]));
        int count = Integer.parseInt(arguments[1]);
        Duration length = Duration.ofSeconds(Long.parseLong(arguments[2]));
        Duration lifetime = Duration.ofSeconds(Long.parseLong(arguments[3]));
        int threads = Integer.parseInt(arguments[4]);
        int batch = Integer.parseInt(arguments[5]);
        Map<String, String> settings = Map.of("defaultEngine", arguments[6], "logRetentionSize", arguments[7]);
        try (XaStore store = XaStore.open(scratch.path(), settings)) {
            List<Period> periods = new ArrayList<>();
            KeyWriters writers = new KeyWriters(store, lifetime, threads, batch);
            try (writers) {
                while (periods.size() < count) {
                    Period period = measure(writers, scratch, length);
                    periods.add(period);
                    print(length.multipliedBy(periods.size()), period);
                }
            }
            System.out.printf(
                    Locale.ROOT, "%,d keys were written, and %,d are alive%n", writers.written(), writers.alive());
            System.out.printf(
                    Locale.ROOT,
                    "the last period was %.0f%% as fast as the second%n",
                    100 * periods.get(count - 1).perSecond() / periods.get(1).perSecond());
        }
    }

    private static Period measure(KeyWriters writers, Scratch scratch, Duration length) throws InterruptedException {
        long start = System.nanoTime();
        long before = writers.written();
        long tableBytes = 0;
        long logBytes = 0;
        while (System.nanoTime() - start < length.toNanos()) {
            Thread.sleep(SAMPLE_MILLIS);
            tableBytes = Math.max(tableBytes, scratch.sizeOfTables());
            logBytes = Math.max(logBytes, scratch.sizeOfLog());
        }
        double perSecond = (writers.written() - before) * 1e9 / (System.nanoTime() - start);
        return new Period(perSecond, tableBytes, logBytes, heapAfterCollection());
    }

    /** Asks the pools what the collection left, since the writers fill the heap again at once. */
    private static long heapAfterCollection() {
        System.gc();
        return ManagementFactory.getMemoryPoolMXBeans().stream()
                .filter(pool -> pool.getType() == MemoryType.HEAP)
                .mapToLong(pool -> pool.getCollectionUsage().getUsed())
                .sum();
    }

    private static void print(Duration end, Period period) {
        System.out.printf(
                Locale.ROOT,
                "to %3d s  %,7.0f keys a second  tables %,5d MB  log %,5d MB  heap %3d MB%n",
                end.toSeconds(),
                period.perSecond(),
                period.tableBytes() >> 20,
                period.logBytes() >> 20,
                period.heapBytes() >> 20);
    }
}
