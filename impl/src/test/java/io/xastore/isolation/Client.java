package io.xastore.isolation;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.testing.TestStore;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Runs random transactions of reads, scans and appends, a step at a time, and records them in a {@link History}. */
final class Client {
    static final int KEYS = 24;

    /** A way to read with less locking than the store does, which the checker must notice. */
    enum Weakness {
        NONE,
        NO_READ_LOCKS,
        NO_RANGE_LOCKS
    }

    private final Session session;
    private final Table<Integer, String> table;
    private final Table<Integer, String> unlocked;
    private final Weakness weakness;
    private final Random random;
    private final History history;
    private final AtomicInteger ids;
    private final List<History.Read> reads = new ArrayList<>();
    private final Set<Integer> appended = new HashSet<>();
    private int id;

    Client(
            Session session,
            Session outside,
            String tableName,
            Weakness weakness,
            Random random,
            History history,
            AtomicInteger ids) {
        this.session = session;
        this.table = session.table(tableName, Codec.INT, Codec.STRING);
        this.unlocked = outside.table(tableName, Codec.INT, Codec.STRING);
        this.weakness = weakness;
        this.random = random;
        this.history = history;
        this.ids = ids;
    }

    static List<Integer> parse(String list) {
        return list.isEmpty()
                ? List.of()
                : Stream.of(list.split(",", -1)).map(Integer::valueOf).toList();
    }

    void step() {
        try {
            if (id == 0) {
                session.begin();
                id = ids.incrementAndGet();
            }
            int key = random.nextInt(KEYS);
            switch (random.nextInt(4)) {
                case 0 ->
                    saw(
                            key,
                            (weakness == Weakness.NO_READ_LOCKS ? unlocked : table)
                                    .get(key)
                                    .orElse(""));
                case 1 -> scan(key, key + 6);
                case 2 -> append(key);
                default -> finish(random.nextInt(10) > 0);
            }
        } catch (StoreException e) {
            assertThat(e.retryable() || e.errorCode() == 1205).as("%s", e).isTrue();
            finish(false);
        }
    }

    private void scan(int from, int to) {
        Range<Integer> range = random.nextBoolean()
                ? Range.between(from, to)
                : Range.between(from, to).descending();
        Map<Integer, String> rows =
                TestStore.rows((weakness == Weakness.NO_RANGE_LOCKS ? unlocked : table).scan(range));
        if (weakness == Weakness.NO_RANGE_LOCKS) {
            rows.replaceAll((key, value) -> table.get(key).orElseThrow());
        }
        IntStream.range(from, to).forEach(key -> saw(key, rows.getOrDefault(key, "")));
    }

    private void append(int key) {
        if (!appended.contains(key)) {
            table.merge(key, "" + id, (list, last) -> list + "," + last);
            appended.add(key);
        }
    }

    private void saw(int key, String list) {
        if (!appended.contains(key)) {
            reads.add(new History.Read(id, key, parse(list)));
        }
    }

    void finish(boolean commit) {
        if (commit) {
            session.commit();
            history.committed(id, reads, appended);
        }
        session.rollback();
        reads.clear();
        appended.clear();
        id = 0;
    }
}
