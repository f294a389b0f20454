package io.xastore.benchmarks;

import io.xastore.benchmarks.peers.JobQueue;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Fills a queue, times the workers that empty it, and checks that they took each job exactly once. */
final class Drain {
    record Outcome(double perSecond, long deadlocks) {
        String toLine() {
            return perSecond + " " + deadlocks;
        }

        static Outcome fromLine(String line) {
            String[] parts = line.split(" ", -1);
            return new Outcome(Double.parseDouble(parts[0]), Long.parseLong(parts[1]));
        }
    }

    private final JobQueue queue;
    private final int workers;
    private final int claim;
    private final SplittableRandom random = new SplittableRandom(1);

    private long nextJob;

    Drain(JobQueue queue, int workers, int claim) {
        this.queue = queue;
        this.workers = workers;
        this.claim = claim;
    }

    Outcome run(int jobs) throws Exception {
        Tally tally = new Tally(nextJob, jobs);
        queue.fill(nextJob, jobs, this::newPayload);
        nextJob += jobs;
        List<JobQueue.Worker> connected = new ArrayList<>();
        ExecutorService threads = Executors.newFixedThreadPool(workers);
        try {
            List<Callable<Long>> tasks = new ArrayList<>();
            while (connected.size() < workers) {
                JobQueue.Worker worker = queue.connect(claim);
                connected.add(worker);
                tasks.add(() -> work(worker, tally));
            }
            long start = System.nanoTime();
            long deadlocks = 0;
            for (Future<Long> task : threads.invokeAll(tasks)) {
                deadlocks += task.get();
            }
            double perSecond = jobs * 1e9 / (System.nanoTime() - start);
            tally.checkEachOnce("Job");
            if (queue.size() != 0) {
                throw new IllegalStateException("Jobs that were taken are still in the queue");
            }
            return new Outcome(perSecond, deadlocks);
        } finally {
            threads.shutdown();
            for (JobQueue.Worker worker : connected) {
                worker.close();
            }
        }
    }

    /** Takes jobs until it finds none, and returns how many deadlocks it met. */
    private static long work(JobQueue.Worker worker, Tally tally) throws SQLException {
        long deadlocks = 0;
        while (true) {
            try {
                List<Long> taken = worker.take();
                if (taken.isEmpty()) {
                    return deadlocks;
                }
                taken.forEach(tally::add);
            } catch (JobQueue.DeadlockException e) {
                deadlocks++;
            }
        }
    }

    private byte[] newPayload() {
        byte[] payload = new byte[Driver.VALUE_SIZE];
        random.nextBytes(payload);
        return payload;
    }
}
