package io.xastore.benchmarks;

import io.xastore.XaStore;
import io.xastore.benchmarks.peers.Contender;
import io.xastore.benchmarks.peers.JobQueue;
import io.xastore.benchmarks.peers.PostgreSqlQueue;
import io.xastore.benchmarks.peers.XaStoreQueue;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;

/** The main class of one queue's JVM: warms up on short queues, drains a long one, and prints a line. */
final class QueueTrial {
    private static final int WARM_UP_JOBS = 10_000;

    private QueueTrial() {}

    public static void main(String[] arguments) throws Exception {
        int jobs = Integer.parseInt(arguments[3]);
        Duration warmUp = Duration.ofSeconds(Long.parseLong(arguments[6]));
        try (JobQueue queue = open(Contender.valueOf(arguments[0]), arguments[1], Path.of(arguments[2]))) {
            Drain drain = new Drain(queue, Integer.parseInt(arguments[4]), Integer.parseInt(arguments[5]));
            long deadlocks = 0;
            long start = System.nanoTime();
            while (System.nanoTime() - start < warmUp.toNanos()) {
                deadlocks += drain.run(Math.min(jobs, WARM_UP_JOBS)).deadlocks();
            }
            Drain.Outcome measured = drain.run(jobs);
            System.out.println(new Drain.Outcome(measured.perSecond(), deadlocks + measured.deadlocks()).toLine());
        }
    }

    /** Opens a queue. The variant is xastore's engine, or the directory of PostgreSQL's programs. */
    private static JobQueue open(Contender contender, String variant, Path directory)
            throws IOException, InterruptedException {
        return contender == Contender.POSTGRESQL
                ? new PostgreSqlQueue(Path.of(variant), directory)
                : new XaStoreQueue(XaStore.open(directory, Map.of("defaultEngine", variant)));
    }
}
