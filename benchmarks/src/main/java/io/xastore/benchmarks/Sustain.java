package io.xastore.benchmarks;

import io.xastore.benchmarks.peers.Contender;
import io.xastore.benchmarks.peers.Peer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;

/** Shows whether throughput holds through checkpoints, rotations and purges. */
final class Sustain {
    private static final int PERIOD_SECONDS = 5;

    private Sustain() {}

    public static void main(String[] arguments) throws Exception {
        Work work = new Work("sustain", "", Work.Kind.TWO_PHASE, Integer.parseInt(arguments[1]), Work.ROWS);
        int periods = Math.max(1, Integer.parseInt(arguments[2]) / PERIOD_SECONDS);
        try (Peer peer = Contender.XASTORE.open(Path.of(arguments[0]))) {
            Driver driver = new Driver(peer, work.rows());
            Duration period = Duration.ofSeconds(PERIOD_SECONDS);
            int second = 0;
            for (Measurement measurement : driver.run(work, period.multipliedBy(2), period, periods)) {
                second += PERIOD_SECONDS;
                System.out.printf(
                        Locale.ROOT,
                        "to %3d s  %,7.0f a second, 99%% within %.1f ms%n",
                        second,
                        measurement.perSecond(),
                        measurement.p99Millis());
            }
            driver.check();
        }
    }
}
