package io.xastore.isolation;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.Range;
import io.xastore.isolation.Client.Weakness;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class RandomHistoryTest {
    private static final int CLIENTS = 4;
    private static final int STEPS = 100;

    // Small enough that checkpoints fall inside most histories.
    @RegisterExtension
    final TestStore store = new TestStore().with("writeBufferSize", "8KB");

    @ParameterizedTest
    @EnumSource(Isolation.class)
    void historiesHaveNoForbiddenCycle(Isolation level) throws Exception {
        store.with("isolation", level);
        for (int seed = 0; seed < 150; seed++) {
            assertThat(findsCycle(seed, seed % 3 > 0, Weakness.NONE, level))
                    .as("seed %d", seed)
                    .isFalse();
        }
    }

    @ParameterizedTest
    @CsvSource({"SERIALIZABLE, NO_READ_LOCKS", "SERIALIZABLE, NO_RANGE_LOCKS", "REPEATABLE_READ, NONE"})
    void theCheckerCatchesWeakenedLocks(Isolation level, Weakness weakness) throws Exception {
        store.with("isolation", level);
        boolean caught = false;
        for (int seed = 0; seed < 200 && !caught; seed++) {
            caught = findsCycle(seed, false, weakness, Isolation.SERIALIZABLE);
        }
        assertThat(caught).isTrue();
    }

    /** Without threads the seed also fixes the interleaving, and a transaction that would wait rolls back instead. */
    private boolean findsCycle(int seed, boolean threads, Weakness weakness, Isolation judgedAs) throws Exception {
        History history = new History();
        AtomicInteger ids = new AtomicInteger();
        Random random = new Random(seed);
        String table = "t" + seed;
        List<Client> clients = Stream.generate(() -> threads ? store.connect() : store.impatient())
                .limit(CLIENTS)
                .map(session -> new Client(
                        session, store.connect(), table, weakness, new Random(random.nextLong()), history, ids))
                .toList();
        if (threads) {
            Threads.inParallel(CLIENTS, index -> () -> {
                for (int step = 0; step < STEPS; step++) {
                    clients.get(index).step();
                    // Gives the others a turn, so that transactions overlap even on one core.
                    LockSupport.parkNanos(1);
                }
                clients.get(index).finish(false);
            });
        } else {
            random.ints(CLIENTS * STEPS, 0, CLIENTS)
                    .forEach(index -> clients.get(index).step());
            clients.forEach(client -> client.finish(false));
        }
        Map<Integer, List<Integer>> rows = store.connect()
                .table(table, Codec.INT, Codec.STRING)
                .scan(Range.all())
                .collect(Collectors.toMap(Map.Entry::getKey, row -> Client.parse(row.getValue())));
        return history.hasForbiddenCycle(rows, judgedAs);
    }
}
