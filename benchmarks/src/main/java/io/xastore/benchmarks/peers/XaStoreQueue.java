package io.xastore.benchmarks.peers;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.xa.Worker;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;

/** A queue in xastore, drained with {@link Table#claim}. */
public record XaStoreQueue(XaStore store) implements JobQueue {
    private static final int LOAD_BATCH = 1000;
    private static final Set<Integer> DEADLOCK_CODES = Set.of(1213, 1614);

    @Override
    public void fill(long first, int jobs, Supplier<byte[]> payloads) {
        try (Session session = store.connect()) {
            Table<Long, byte[]> table = table(session);
            for (int from = 0; from < jobs; from += LOAD_BATCH) {
                session.begin();
                for (int job = from; job < Math.min(jobs, from + LOAD_BATCH); job++) {
                    table.put(first + job, payloads.get());
                }
                session.commit();
            }
        }
    }

    @Override
    public Worker connect(int claim) {
        Session session = store.connect();
        Table<Long, byte[]> table = table(session);
        return new Worker() {
            @Override
            public List<Long> take() throws DeadlockException {
                try {
                    session.begin();
                    List<Long> taken = table.claim(Range.all(), claim).stream()
                            .map(Map.Entry::getKey)
                            .toList();
                    taken.forEach(table::remove);
                    session.commit();
                    return taken;
                } catch (StoreException e) {
                    session.rollback();
                    if (DEADLOCK_CODES.contains(e.errorCode())) {
                        throw new DeadlockException(e);
                    }
                    throw e;
                }
            }

            @Override
            public void close() {
                session.close();
            }
        };
    }

    @Override
    public long size() {
        try (Session session = store.connect()) {
            return table(session).scan(Range.all()).count();
        }
    }

    private static Table<Long, byte[]> table(Session session) {
        return session.table("jobs", Codec.LONG, Codec.BYTES);
    }

    @Override
    public void close() {
        store.close();
    }
}
