package io.xastore.isolation;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LockingTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private final Session session = store.connect();
    private final Table<Integer, Integer> table = numbers(session);

    @BeforeEach
    void load() {
        List.of(10, 20, 30, 40, 50).forEach(key -> table.put(key, 0));
    }

    private Table<Integer, Integer> inNewTransaction() {
        Session other = store.connect();
        other.begin();
        return numbers(other);
    }

    private List<Integer> unwritableKeys() {
        return IntStream.rangeClosed(1, 11)
                .map(step -> 5 * step)
                .boxed()
                .filter(key -> {
                    try (Session probe = store.impatient()) {
                        return catchThrowable(() -> numbers(probe).getForUpdate(key)) != null;
                    }
                })
                .toList();
    }

    private void drop(String name) {
        store.engine().catalogue.drop(name, Settings.parse(Map.of("lockWaitTimeoutMillis", "0")));
    }

    @Test
    void aScanLocksOnlyAsFarAsItHasRead() {
        session.begin();
        assertThat(table.scan(Range.from(15)).limit(2)).hasSize(2);
        assertThat(unwritableKeys()).containsExactly(15, 20, 25, 30);
        session.rollback();
        session.begin();
        assertThat(table.scan(Range.before(50).descending()).findFirst()).isPresent();
        assertThat(table.scan(Range.between(11, 16))).isEmpty();
        assertThat(unwritableKeys()).containsExactly(15, 40, 45);
    }

    @Test
    void aScanSeesWhatWasCommittedAheadOfItAfterItReadAhead() {
        session.begin();
        Iterator<Map.Entry<Integer, Integer>> scan = table.scan(Range.all()).iterator();
        scan.next();
        Table<Integer, Integer> other = numbers(store.impatient());
        other.put(15, 1);
        assertThat(scan.next()).isEqualTo(Map.entry(15, 1));
        other.remove(20);
        other.put(30, 1);
        store.engine().housekeeping.checkpoint();
        assertThat(scan.next()).isEqualTo(Map.entry(30, 1));
    }

    @Test
    void aLockTimeoutFailsOneCallAndNamesTableKeyAndHolder() throws Exception {
        prepared(session, "holder", () -> table.put(10, 1));
        Session waiter = store.connect(Setting.LOCK_WAIT_TIMEOUT_MILLIS, 20);
        waiter.begin();
        numbers(waiter).put(20, 2);
        StoreException failure = assertFails(1205, () -> numbers(waiter).put(10, 2), "table 't'", "key 10", "'holder'");
        assertThat(failure.retryable()).isFalse();
        waiter.commit();
        assertThat(store.committed()).containsEntry(20, 2);
    }

    @Test
    void anInterruptEndsOneWaitAndLeavesTheTransactionOpen() throws Exception {
        inNewTransaction().put(10, 1);
        Threads.Running waiting = Threads.blocked(() -> {
            session.begin();
            assertFails(1317, () -> table.get(10));
            assertThat(Thread.currentThread().isInterrupted()).isTrue();
            table.put(20, 2);
            session.commit();
        });
        waiting.thread().interrupt();
        waiting.join();
        assertThat(store.committed()).containsEntry(20, 2);
    }

    @Test
    void aDeadlockOfThreeHasOneVictim() throws Exception {
        session.begin();
        table.put(30, 3);
        List<Threads.Running> others = new ArrayList<>();
        for (int key : List.of(20, 10)) {
            others.add(Threads.blocked(() -> {
                Session other = store.connect();
                other.begin();
                numbers(other).put(key, 1);
                numbers(other).put(key + 10, 1);
                other.commit();
            }));
        }
        assertThat(assertFails(1213, () -> table.scan(Range.all()).toList()).retryable())
                .isTrue();
        for (Threads.Running other : others) {
            other.join();
        }
        assertFails(1213, session::commit);
        assertThat(store.committed()).containsEntry(30, 1);
    }

    @Test
    void waitersAreServedInOrderAndReadersDoNotOvertakeAWriter() throws Exception {
        session.begin();
        table.get(10);
        List<Threads.Running> waiters = new ArrayList<>();
        for (int digit = 1; digit <= 4; digit++) {
            int own = digit;
            waiters.add(Threads.blocked(
                    () -> numbers(store.connect()).merge(10, own, (digits, next) -> digits * 10 + next)));
        }
        waiters.add(Threads.blocked(() -> assertThat(inNewTransaction().get(10)).contains(91234)));
        // The holder may still upgrade: waiting behind those who wait for it would be a deadlock of the queue's making.
        table.put(10, 9);
        session.commit();
        for (Threads.Running waiter : waiters) {
            waiter.join();
        }
    }

    @Test
    void aHotKeyNeverDeadlocks() throws Exception {
        Threads.inParallel(8, thread -> () -> {
            Session own = store.connect();
            for (int round = 0; round < 300; round++) {
                own.begin();
                if (round % 2 == 0) {
                    numbers(own).put(10, numbers(own).getForUpdate(10).orElseThrow() + 1);
                } else {
                    numbers(own).merge(10, 1, Integer::sum);
                }
                own.commit();
            }
        });
        assertThat(table.get(10)).contains(2400);
    }

    @Test
    void aPreparedBranchKeepsItsTablesFromBeingDroppedAfterADisconnect() throws Exception {
        Session owner = store.connect(Setting.ISOLATION, Isolation.REPEATABLE_READ);
        Xid xid = prepared(owner, "x", () -> {
            numbers(owner).put(1, 1);
            owner.table("only read", Codec.INT, Codec.INT).get(1);
        });
        owner.close();
        assertFails(1205, () -> drop("t"), "'x'");
        store.crash();
        assertFails(1205, () -> drop("t"));
        assertFails(1205, () -> drop("only read"));
        store.connect().xaResource().commit(xid, false);
        Table<Integer, Integer> stale = numbers(store.connect());
        drop("t");
        assertFails(1146, () -> stale.put(1, 1));
        assertThat(store.committed()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void theSameLocksHoldAfterARestart(boolean fromCheckpoint) throws Exception {
        prepared(session, "x", () -> {
            table.put(5, 1);
            table.get(10);
            table.getForUpdate(15);
            assertThat(table.scan(Range.between(30, 41))).hasSize(2);
        });
        assertThat(unwritableKeys()).containsExactly(5, 10, 15, 30, 35, 40);
        if (fromCheckpoint) {
            store.engine().housekeeping.checkpoint();
        }
        store.crash();

        assertThat(unwritableKeys()).containsExactly(5, 10, 15, 30, 35, 40);
        Session reader = store.impatient();
        reader.begin();
        assertThat(numbers(reader).get(10)).contains(0);
        assertThat(numbers(reader).get(30)).contains(0);
        assertFails(1205, () -> numbers(reader).get(5));
        assertFails(1205, () -> numbers(reader).get(15));
    }
}
