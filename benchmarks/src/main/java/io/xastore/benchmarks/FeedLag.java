package io.xastore.benchmarks;

import io.xastore.ChangeListener;
import io.xastore.Codec;
import io.xastore.Subscription;
import io.xastore.XaStore;
import io.xastore.benchmarks.peers.XaStorePeer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.CountDownLatch;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.Recorder;

/** Runs the headline work without a subscriber, beside one, and then lets one catch up from behind. */
final class FeedLag {
    private FeedLag() {}

    public static void main(String[] arguments) throws Exception {
        Work work = new Work("feed", "", Work.Kind.TWO_PHASE, Integer.parseInt(arguments[1]), Work.ROWS);
        Duration period = Duration.ofSeconds(Long.parseLong(arguments[2]));
        try (XaStore store = XaStore.open(Path.of(arguments[0]))) {
            Driver driver = new Driver(new XaStorePeer(store), work.rows());
            Recorder lagMillis = new Recorder(2);
            ChangeListener listener = commit -> {
                commit.changes().forEach(change -> change.value(Codec.BYTES));
                lagMillis.recordValue(
                        Math.max(0, System.currentTimeMillis() - commit.time().toEpochMilli()));
            };
            Subscription subscription = store.subscribe("lag", listener);
            driver.run(work, Duration.ofSeconds(10), Duration.ZERO, 0);
            lagMillis.reset();
            double beside = driver.run(work, Duration.ZERO, period, 1).get(0).perSecond();
            Histogram lag = lagMillis.getIntervalHistogram();
            subscription.close();
            System.out.printf(
                    Locale.ROOT,
                    "with a subscriber  %,.0f commits a second; lag %d ms at the median, %d ms at the 99th percentile%n",
                    beside,
                    lag.getValueAtPercentile(50),
                    lag.getValueAtPercentile(99));
            System.out.printf(
                    Locale.ROOT,
                    "without            %,.0f commits a second%n",
                    driver.run(work, Duration.ZERO, period, 1).get(0).perSecond());

            CountDownLatch caughtUp = new CountDownLatch(1);
            store.connect().table("end", Codec.INT, Codec.BYTES).put(0, new byte[0]);
            lagMillis.reset();
            long start = System.nanoTime();
            subscription = store.subscribe("lag", commit -> {
                listener.onCommit(commit);
                if (commit.changes().get(0).table().equals("end")) {
                    caughtUp.countDown();
                }
            });
            caughtUp.await();
            System.out.printf(
                    Locale.ROOT,
                    "catching up        %,.0f commits a second%n",
                    lagMillis.getIntervalHistogram().getTotalCount() * 1e9 / (System.nanoTime() - start));
            subscription.close();
        }
    }
}
