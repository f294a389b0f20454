package io.xastore.internal.transaction;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static io.xastore.testing.TestStore.rows;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.xastore.Isolation;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.internal.settings.Setting;
import io.xastore.testing.Branches;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class ClaimTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private Session filled(int rows) {
        Session session = store.connect();
        session.begin();
        IntStream.range(0, rows).forEach(key -> numbers(session).put(key, key));
        session.commit();
        return session;
    }

    private static List<Integer> claim(Session session, Range<Integer> range, int limit) {
        return numbers(session).claim(range, limit).stream()
                .map(Map.Entry::getKey)
                .toList();
    }

    @Test
    void skipsWhatOthersHaveLockedAndLocksNoGap() throws Exception {
        Session first = filled(6);
        Session second = store.connect();
        Branches.prepared(first, "x", () -> numbers(first).put(0, 1));
        first.begin();
        second.begin();
        numbers(second).get(1);
        assertThat(claim(first, Range.all(), 2)).containsExactly(2, 3);
        assertThat(claim(second, Range.<Integer>all().descending(), 10)).containsExactly(5, 4, 1);
        assertThat(claim(first, Range.all(), 10)).containsExactly(2, 3);
        numbers(store.impatient()).put(6, 6);
        assertThat(claim(first, Range.all(), 10)).containsExactly(2, 3, 6);
    }

    @Test
    void readsTheLatestRowsBesideASnapshotAndItsOwnWrites() {
        filled(3);
        Session session = store.connect(Setting.ISOLATION, Isolation.REPEATABLE_READ);
        session.begin();
        numbers(session).put(-1, -1);
        numbers(session).remove(2);
        numbers(store.connect()).remove(0);
        numbers(store.connect()).put(1, 10);
        assertThat(numbers(session).claim(Range.all(), 10)).containsExactly(entry(-1, -1), entry(1, 10));
        assertThat(numbers(session).get(1)).contains(10);
        assertThat(numbers(session).merge(1, 1, Integer::sum)).isEqualTo(11);
        session.commit();
        assertThat(store.committed()).containsExactly(entry(-1, -1), entry(1, 11));
    }

    @Test
    void doesNotWaitBehindADrop() throws Exception {
        Session holder = filled(3);
        holder.begin();
        claim(holder, Range.all(), 1);
        Threads.Running drop = Threads.blocked(() -> store.connect().execute("DROP TABLE t"));
        Session other = store.connect();
        other.begin();
        assertThat(claim(other, Range.all(), 1)).isEmpty();
        assertThat(claim(holder, Range.all(), 2)).containsExactly(0, 1);
        holder.commit();
        drop.join();
    }

    @Test
    void needsATransactionAndASoundLimit() {
        Session session = filled(1);
        assertFails(9001, () -> claim(session, Range.all(), 1), "needs a transaction");
        session.begin();
        assertFails(1264, () -> claim(session, Range.all(), -1), "-1");
        assertFails(1264, () -> claim(session, Range.all(), Integer.MAX_VALUE), "maxTransactionLocks");
        assertThat(claim(session, Range.all(), 0)).isEmpty();
    }

    @Test
    void aTablesOwnWaitFailsOnlyTheCallAndCombinesWithALifetime() {
        Session holder = filled(2);
        holder.begin();
        numbers(holder).put(0, 1);
        Session session = store.connect();
        Table<Integer, Integer> table =
                numbers(session).waitingAtMost(Duration.ZERO).expiringAfter(Duration.ofMinutes(1));
        assertFails(1205, () -> table.put(0, 2), "let the call wait");
        session.begin();
        assertFails(1205, () -> table.get(0));
        assertFails(1205, () -> table.scan(Range.all()).toList());
        assertFails(1205, () -> table.waitingAtMost(Duration.ofMillis(5)).remove(0), "5 ms");
        table.waitingAtMost(Duration.ofSeconds(1)).put(1, 5);
        session.commit();
        store.clock.advance(Duration.ofMinutes(1));
        assertThat(store.committed()).containsOnlyKeys(0);
    }

    @Test
    void statementsSkipLockedRowsOrFailAtOnce() {
        Session holder = filled(4);
        Session session = store.connect();
        holder.begin();
        session.begin();
        assertThat(holder.execute("SELECT k FROM t LIMIT 2 FOR UPDATE SKIP LOCKED")
                        .rows())
                .containsExactly(List.of(0), List.of(1));
        assertThat(session.execute("SELECT k FROM t WHERE k IN (1, 3) FOR UPDATE SKIP LOCKED")
                        .rows())
                .containsExactly(List.of(3));
        assertFails(1205, () -> session.execute("SELECT k FROM t FOR UPDATE NOWAIT"));
        assertThat(session.execute("SELECT k FROM t WHERE k = 2 FOR UPDATE NOWAIT")
                        .rows())
                .hasSize(1);
    }

    @ParameterizedTest
    @EnumSource(Isolation.class)
    void workersTakeEachJobOnceWithoutDeadlocksAlsoWhenJobsCommitOutOfOrder(Isolation isolation) throws Exception {
        filled(1000);
        Set<Integer> done = ConcurrentHashMap.newKeySet();
        Threads.inParallel(9, worker -> () -> {
            Session session = store.connect(Setting.ISOLATION, isolation);
            for (int key = -1; worker == 0 && key >= -500; key--) {
                numbers(session).put(key, key);
            }
            while (done.size() < 1500) {
                session.begin();
                for (int key : claim(
                        session,
                        worker % 2 == 0 ? Range.all() : Range.<Integer>all().descending(),
                        3)) {
                    assertThat(numbers(session).remove(key) && done.add(key)).isTrue();
                }
                session.commit();
            }
        });
        assertThat(store.committed()).isEmpty();
        assertThat(store.connect().execute("SHOW STATUS").rows()).contains(List.of("Deadlocks", "0"));
    }

    /** Long runs of removed rows are remembered and jumped over, which must hide no row that comes back. */
    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5, 6})
    void takingFromEitherEndAgreesWithAMap(long seed) {
        Random random = new Random(seed);
        filled(2000);
        Session session =
                store.connect(Setting.ISOLATION, seed % 2 == 0 ? Isolation.SERIALIZABLE : Isolation.REPEATABLE_READ);
        Session other = store.impatient();
        NavigableMap<Integer, Integer> model = new TreeMap<>(store.committed());
        boolean claims = seed > 2;
        session.begin();
        for (int step = 0; step < 4000; step++) {
            int key = random.nextInt(2200) - 100;
            int choice = random.nextInt(400);
            if (choice == 0) {
                session.commit();
                session.execute(random.nextBoolean() ? "CHECKPOINT" : "SHOW TABLES");
                session.begin();
            } else if (choice < 40) {
                // A snapshot would rightly conflict with another's write of a key that it has not claimed.
                boolean byOther = claims && (seed % 2 == 1 || choice < 20);
                StoreException refusal = catchThrowableOfType(
                        StoreException.class,
                        () -> numbers(byOther ? other : session).put(key, key));
                if (refusal == null) {
                    model.put(key, key);
                } else if (refusal.errorCode() != 1205) {
                    throw refusal;
                }
            } else {
                boolean descending = random.nextBoolean();
                Range<Integer> range = descending ? Range.<Integer>all().descending() : Range.all();
                List<Integer> taken = claims
                        ? claim(session, range, 1)
                        : numbers(session)
                                .scan(range)
                                .limit(1)
                                .map(Map.Entry::getKey)
                                .toList();
                assertThat(taken)
                        .as("seed %d, step %d", seed, step)
                        .isEqualTo(Stream.ofNullable(descending ? model.pollLastEntry() : model.pollFirstEntry())
                                .map(Map.Entry::getKey)
                                .toList());
                taken.forEach(numbers(session)::remove);
            }
        }
    }
}
