package io.xastore.benchmarks;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.XaStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.LongAdder;

/** Threads that write new random keys with a lifetime, as fast as they can, as a service writes idempotency keys. */
final class KeyWriters implements AutoCloseable {
    static final int VALUE_SIZE = 200;

    private final XaStore store;
    private final Duration lifetime;
    private final int batch;
    private final ExecutorService pool;
    private final List<CompletableFuture<Void>> writers = new ArrayList<>();
    private final LongAdder written = new LongAdder();

    private volatile boolean stopping;

    /** Starts them. Each transaction writes {@code batch} keys. */
    KeyWriters(XaStore store, Duration lifetime, int threads, int batch) {
        this.store = store;
        this.lifetime = lifetime;
        this.batch = batch;
        this.pool = Executors.newFixedThreadPool(threads);
        SplittableRandom seeds = new SplittableRandom(1);
        for (int thread = 0; thread < threads; thread++) {
            SplittableRandom random = seeds.split();
            writers.add(CompletableFuture.runAsync(() -> write(random), pool));
        }
    }

    /** Returns how many keys have been committed, or throws what has stopped a writer. */
    long written() {
        writers.stream().filter(CompletableFuture::isDone).forEach(CompletableFuture::join);
        return written.sum();
    }

    /** Counts the rows that have not expired. */
    long alive() {
        try (Session session = store.connect()) {
            return table(session).scan(Range.all()).count();
        }
    }

    private Table<UUID, byte[]> table(Session session) {
        return session.table("receipts", Codec.UUID, Codec.BYTES).expiringAfter(lifetime);
    }

    private void write(SplittableRandom random) {
        try (Session session = store.connect()) {
            Table<UUID, byte[]> table = table(session);
            byte[] value = new byte[VALUE_SIZE];
            while (!stopping) {
                session.begin();
                for (int row = 0; row < batch; row++) {
                    random.nextBytes(value);
                    if (!table.putIfAbsent(new UUID(random.nextLong(), random.nextLong()), value)) {
                        throw new IllegalStateException("A new key was present already");
                    }
                }
                session.commit();
                written.add(batch);
            }
        }
    }

    /** Returns when all have stopped. */
    @Override
    public void close() {
        stopping = true;
        pool.shutdown();
        writers.forEach(CompletableFuture::join);
    }
}
