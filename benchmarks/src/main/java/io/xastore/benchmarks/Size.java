package io.xastore.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.XaStore;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.LongStream;

/** Loads, updates and scans a store in a small heap, kills it in mid-work, and times its reopening. */
final class Size {
    private static final int BATCH = 1000;
    private static final int RANDOM_ROWS = 500_000;
    private static final String BUSY = "busy";

    private Size() {}

    static void run(Options options) throws IOException, InterruptedException {
        int rows = options.number("rows", 10_000_000);
        String heap = options.text("heap", "256m");
        String engine = options.text("engine", "mvstore");
        try (Scratch scratch = Scratch.in(options.directory())) {
            Process working = FreshJvm.start(heap, Size.class, "work", scratch.path(), rows, engine);
            AtomicLong tables = new AtomicLong();
            AtomicLong log = new AtomicLong();
            Thread watcher = new Thread(() -> {
                while (working.isAlive()) {
                    tables.accumulateAndGet(scratch.sizeOfTables(), Math::max);
                    log.accumulateAndGet(scratch.sizeOfLog(), Math::max);
                    LockSupport.parkNanos(50_000_000);
                }
            });
            watcher.start();
            working.inputReader(UTF_8)
                    .lines()
                    .takeWhile(line -> !line.equals(BUSY))
                    .forEach(System.out::println);
            if (!working.isAlive()) {
                throw new IOException("The work failed");
            }
            working.destroyForcibly().waitFor();
            watcher.join();
            System.out.printf(
                    Locale.ROOT,
                    "table files  at most %,d MB, %.2f times the rows%n",
                    tables.get() >> 20,
                    tables.get() / (rows * (Long.BYTES + (double) Driver.VALUE_SIZE)));
            System.out.printf(Locale.ROOT, "log files    at most %,d MB%n", log.get() >> 20);
            FreshJvm.run(System.out::println, heap, Size.class, "reopen", scratch.path(), rows, engine);
        }
    }

    public static void main(String[] arguments) {
        int rows = Integer.parseInt(arguments[2]);
        long start = System.nanoTime();
        try (XaStore store = XaStore.open(Path.of(arguments[1]), Map.of("defaultEngine", arguments[3]));
                Session session = store.connect()) {
            Table<Long, byte[]> table = session.table("rows", Codec.LONG, Codec.BYTES);
            if (arguments[0].equals("reopen")) {

                System.out.printf(Locale.ROOT, "reopening    %.2f s after a kill%n", (System.nanoTime() - start) / 1e9);
                timed("full scan", rows, () -> scan(table, rows));
                return;
            }
            SplittableRandom random = new SplittableRandom(1);
            timed("load", rows, () -> write(session, table, LongStream.range(0, rows)));
            timed("update all", rows, () -> write(session, table, LongStream.range(0, rows)));
            timed("locking scan", rows, () -> {
                session.begin();
                scan(table, rows);
                session.commit();
            });
            timed(
                    "read random",
                    RANDOM_ROWS,
                    () -> checkCount(
                            random.longs(RANDOM_ROWS, 0, rows)
                                    .filter(key -> table.get(key).isPresent())
                                    .count(),
                            RANDOM_ROWS));
            timed("update random", RANDOM_ROWS, () -> write(session, table, random.longs(RANDOM_ROWS, 0, rows)));

            System.out.println(BUSY);
            write(session, table, random.longs(0, rows));
        }
    }

    private static void write(Session session, Table<Long, byte[]> table, LongStream keys) {
        SplittableRandom random = new SplittableRandom(2);
        byte[] value = new byte[Driver.VALUE_SIZE];
        for (Iterator<Long> next = keys.iterator(); next.hasNext(); ) {
            session.begin();
            for (int row = 0; row < BATCH && next.hasNext(); row++) {
                random.nextBytes(value);
                table.put(next.next(), value);
            }
            session.commit();
        }
    }

    private static void scan(Table<Long, byte[]> table, int rows) {
        checkCount(table.scan(Range.all()).count(), rows);
    }

    private static void checkCount(long found, int rows) {
        if (found != rows) {
            throw new IllegalStateException("Found " + found + " rows instead of " + rows);
        }
    }

    private static void timed(String what, int rows, Runnable work) {
        long start = System.nanoTime();
        work.run();
        double seconds = (System.nanoTime() - start) / 1e9;
        System.out.printf(Locale.ROOT, "%-14s%.1f s, %,.0f rows a second%n", what, seconds, rows / seconds);
    }
}
