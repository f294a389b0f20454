package io.xastore.benchmarks;

import io.xastore.ChangeListener;
import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.Subscription;
import io.xastore.Table;
import io.xastore.XaStore;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.DoubleStream;

/** Times a slow listener through one backlog, by turns with one delivery at a time and with several. */
final class SlowListener {
    private static final String TABLE = "outbox";
    private static final Duration PATIENCE = Duration.ofMinutes(1);

    private final XaStore store;
    private final int commits;
    private final Duration delay;

    private int subscriptions;

    /** Writes the backlog. Each commit has a key of its own, so that none has to wait for another. */
    SlowListener(XaStore store, int commits, Duration delay) {
        this.store = store;
        this.commits = commits;
        this.delay = delay;
        try (Session session = store.connect()) {
            Table<Long, byte[]> table = session.table(TABLE, Codec.LONG, Codec.BYTES);
            for (long key = 0; key < commits; key++) {
                table.put(key, new byte[Driver.VALUE_SIZE]);
            }
        }
    }

    static void run(Options options) throws IOException, InterruptedException {
        int commits = options.number("commits", 1000);
        int millis = options.number("millis", 20);
        int concurrency = options.number("concurrency", 8);
        int rounds = options.number("rounds", 3);
        try (Scratch scratch = Scratch.in(options.directory())) {
            FreshJvm.run(
                    System.out::println,
                    "2g",
                    SlowListener.class,
                    scratch.path(),
                    commits,
                    millis,
                    concurrency,
                    rounds);
        }
    }

    public static void main(String[] arguments) throws InterruptedException {
        Duration delay = Duration.ofMillis(Long.parseLong(arguments[2]));
        int concurrency = Integer.parseInt(arguments[3]);
        int rounds = Integer.parseInt(arguments[4]);
        try (XaStore store = XaStore.open(Path.of(arguments[0]))) {
            SlowListener listener = new SlowListener(store, Integer.parseInt(arguments[1]), delay);
            double[] single = new double[rounds];
            double[] several = new double[rounds];
            for (int round = 0; round < rounds; round++) {
                single[round] = listener.perSecond(1);
                several[round] = listener.perSecond(concurrency);
                print("round " + (round + 1), single[round], several[round], concurrency);
            }
            print("median", Median.of(DoubleStream.of(single)), Median.of(DoubleStream.of(several)), concurrency);
        }
    }

    /** Delivers the backlog to a new subscription, and checks that each commit came exactly once. */
    double perSecond(int concurrency) throws InterruptedException {
        Tally tally = new Tally(0, commits);
        CountDownLatch left = new CountDownLatch(commits);
        ChangeListener listener = commit -> {
            Thread.sleep(delay.toMillis());
            if (tally.add(commit.changes().get(0).key(Codec.LONG))) {
                left.countDown();
            }
        };
        Map<String, String> properties =
                Map.of("tables", TABLE, "start", "earliest", "concurrency", Integer.toString(concurrency));
        subscriptions++;
        long start = System.nanoTime();
        Subscription subscription = store.subscribe("slow" + subscriptions, properties, listener);
        boolean finished = left.await(delay.multipliedBy(commits).plus(PATIENCE).toNanos(), TimeUnit.NANOSECONDS);
        long nanos = System.nanoTime() - start;
        subscription.close();
        if (!finished) {
            throw new IllegalStateException(left.getCount() + " commits were not delivered in time");
        }
        tally.checkEachOnce("Commit");
        return commits * 1e9 / nanos;
    }

    private static void print(String label, double single, double several, int concurrency) {
        System.out.printf(
                Locale.ROOT,
                "%-8s %,.1f commits a second with concurrency 1, and %,.1f with %d: %.2f times as fast%n",
                label,
                single,
                several,
                concurrency,
                several / single);
    }
}
