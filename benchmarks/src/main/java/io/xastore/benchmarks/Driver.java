package io.xastore.benchmarks;

import io.xastore.benchmarks.peers.Peer;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.transaction.xa.Xid;
import org.HdrHistogram.Histogram;

/** Loads a peer, runs work on it from many threads, and checks afterwards that it holds what it acknowledged. */
final class Driver {
    static final int VALUE_SIZE = 100;

    private static final int SCAN_LENGTH = 100;
    private static final int LOAD_BATCH = 1000;

    private final Peer peer;
    private final int rows;

    /** The first eight bytes of each row. The row after the last is the hot key. */
    private final long[] expected;

    private final AtomicLong increments = new AtomicLong();
    private final AtomicLong lastXid = new AtomicLong();
    private final SplittableRandom seeds = new SplittableRandom(1);

    Driver(Peer peer, int rows) throws Exception {
        this(peer, rows, 0);
    }

    Driver(Peer peer, int rows, long firstXid) throws Exception {
        lastXid.set(firstXid);
        this.peer = peer;
        this.rows = rows;
        this.expected = new long[rows + 1];
        Peer.Client client = peer.connect();
        for (int first = 0; first < rows; first += LOAD_BATCH) {
            client.begin(nextXid());
            for (int key = first; key < Math.min(rows, first + LOAD_BATCH); key++) {
                client.insert(key, newValue(key, seeds));
            }
            client.commit(false);
        }
        client.begin(nextXid());
        client.insert(rows, new byte[VALUE_SIZE]);
        client.commit(false);
        client.close();
    }

    /** Warms up, then measures consecutive periods of one run. */
    List<Measurement> run(Work work, Duration warmUp, Duration period, int periods) throws Exception {
        AtomicInteger phase = new AtomicInteger(-1);
        List<Histogram> latencies =
                Stream.generate(() -> new Histogram(2)).limit(periods).toList();
        ExecutorService threads = Executors.newFixedThreadPool(work.threads());
        try {
            List<Future<List<Histogram>>> workers = new ArrayList<>();
            for (int thread = 0; thread < work.threads(); thread++) {
                Worker worker = new Worker(peer.connect(), work, thread, seeds.split());
                workers.add(threads.submit(() -> worker.run(phase, periods)));
            }
            Thread.sleep(warmUp.toMillis());
            List<Counters> counters = new ArrayList<>();
            do {
                counters.add(Counters.now());
                Thread.sleep(phase.incrementAndGet() < periods ? period.toMillis() : 0);
            } while (phase.get() < periods);
            for (Future<List<Histogram>> worker : workers) {
                for (int index = 0; index < periods; index++) {
                    latencies.get(index).add(worker.get().get(index));
                }
            }
            return IntStream.range(0, periods)
                    .mapToObj(
                            index -> Measurement.of(latencies.get(index), counters.get(index), counters.get(index + 1)))
                    .toList();
        } finally {
            phase.set(periods);
            threads.shutdown();
        }
    }

    void check() throws Exception {
        expected[rows] = increments.get();
        Peer.Client client = peer.connect();
        for (int first = 0; first <= rows; first += LOAD_BATCH) {
            List<byte[]> values = client.scan(first, first + LOAD_BATCH);
            for (int key = first; key <= Math.min(rows, first + LOAD_BATCH - 1); key++) {
                if (ByteBuffer.wrap(values.get(key - first)).getLong() != expected[key]) {
                    throw new IllegalStateException("Row " + key + " is not what was last committed");
                }
            }
        }
        client.close();
    }

    private Xid nextXid() {
        return new NumberedXid(lastXid.incrementAndGet());
    }

    private byte[] newValue(int key, SplittableRandom random) {
        byte[] value = new byte[VALUE_SIZE];
        random.nextBytes(value);
        expected[key] = ByteBuffer.wrap(value).getLong();
        return value;
    }

    private final class Worker {
        private final Peer.Client client;
        private final Work work;
        private final int share;
        private final int firstKey;
        private final SplittableRandom random;

        Worker(Peer.Client client, Work work, int thread, SplittableRandom random) {
            this.client = client;
            this.work = work;
            this.share = rows / work.threads();
            this.firstKey = thread * share;
            this.random = random;
        }

        List<Histogram> run(AtomicInteger phase, int periods) throws Exception {
            List<Histogram> latencies =
                    Stream.generate(() -> new Histogram(2)).limit(periods).toList();
            long start = System.nanoTime();
            for (int current = phase.get(); current < periods; current = phase.get()) {
                step();
                long end = System.nanoTime();
                if (current >= 0) {
                    latencies.get(current).recordValue(end - start);
                }
                start = end;
            }
            client.close();
            return latencies;
        }

        private void step() throws Exception {
            switch (work.kind()) {
                case TWO_PHASE, ONE_PHASE -> {
                    client.begin(nextXid());
                    require(client.get(ownKey()).length == VALUE_SIZE);
                    for (int update = 0; update < 2; update++) {
                        int key = ownKey();
                        client.update(key, newValue(key, random));
                    }
                    client.commit(work.kind() == Work.Kind.TWO_PHASE);
                }
                case HOT_KEY -> {
                    client.begin(nextXid());
                    long count = ByteBuffer.wrap(client.getForUpdate(rows)).getLong();
                    client.update(
                            rows,
                            ByteBuffer.allocate(VALUE_SIZE).putLong(count + 1).array());
                    client.commit(true);
                    increments.incrementAndGet();
                }
                case READ -> require(client.get(random.nextInt(rows)).length == VALUE_SIZE);
                case SCAN -> {
                    int from = random.nextInt(rows - SCAN_LENGTH);
                    require(client.scan(from, from + SCAN_LENGTH).size() == SCAN_LENGTH);
                }
            }
        }

        private int ownKey() {
            return firstKey + random.nextInt(share);
        }

        private void require(boolean right) {
            if (!right) {
                throw new IllegalStateException("A read in " + work.name() + " gave a wrong answer");
            }
        }
    }
}
