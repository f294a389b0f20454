package io.xastore.internal.session;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.store.Engine;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Whatever a caller does, it harms only itself. */
class CallersTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private final Session session = store.connect();
    private final Table<Integer, Integer> table = numbers(session);

    @SuppressWarnings("InfiniteRecursion") // That is its purpose.
    private static void recurse(IntConsumer call, int depth) {
        call.accept(depth);
        recurse(call, depth + 1);
    }

    /** Each round starts a little deeper, so that the stack ends at another call of the store's. */
    private static void overflowAfter(int frames, IntConsumer call) {
        if (frames > 0) {
            overflowAfter(frames - 1, call);
        } else {
            recurse(call, 0);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"put", "put in a transaction", "get in a transaction", "scan", "prepare", "CHECKPOINT"})
    void aStackOverflowStopsNothingAndLeavesNoLock(String kind) throws Exception {
        store.with("writeBufferSize", "64KB").with("logFileSize", "16KB").close();
        Engine engine = store.engine();
        Session bystander = store.connect();
        bystander.begin();
        numbers(bystander).put(-1, -1);

        for (int round = 0; round < 12; round++) {
            int frames = round;
            FutureTask<Throwable> request = new FutureTask<>(() -> {
                try (Session own = store.impatient()) {
                    Table<Integer, Integer> rows = numbers(own);
                    if (kind.endsWith("transaction")) {
                        own.begin();
                    }
                    return catchThrowable(() -> overflowAfter(frames, depth -> call(kind, own, rows, depth)));
                }
            });
            new Thread(null, request, "deep", 160 << 10).start();
            assertThat(request.get()).isInstanceOf(StackOverflowError.class);
            for (Xid left : bystander.xaResource().recover(TMSTARTRSCAN)) {
                store.connect().xaResource().rollback(left);
            }
        }

        bystander.commit();
        store.impatient().execute("TRUNCATE t");
        assertThat(store.engine()).isSameAs(engine);
    }

    private static void call(String kind, Session own, Table<Integer, Integer> rows, int depth) {
        switch (kind) {
            case "get in a transaction" -> rows.get(depth);
            case "scan" ->
                assertThat(rows.scan(Range.from(Integer.MAX_VALUE)).findFirst()).isEmpty();
            case "CHECKPOINT" -> own.execute(depth % 16 == 0 ? "CHECKPOINT" : "REPLACE t VALUES (1, 1)");
            case "prepare" ->
                Stream.of("XA START 'x'", "REPLACE t VALUES (1, 1)", "XA END 'x'", "XA PREPARE 'x'", "XA COMMIT 'x'")
                        .forEach(own::execute);
            default -> rows.put(depth, depth);
        }
    }

    @Test
    void anErrorInTheLogStopsTheStoreLoudlyAndItReopensAlthoughLoggingFails() {
        Logger logger = Logger.getLogger("io.xastore");
        logger.setFilter(entry -> {
            throw new NoClassDefFoundError("No descriptor is left to load it");
        });
        try {
            store.disk().observe((operation, name) -> {
                throw new OutOfMemoryError("on purpose");
            });
            assertFails(1180, () -> table.put(1, 1));
            Threads.until("a failed reopening", () -> store.store().failure().contains("keeps trying"));
            store.disk().observe((operation, name) -> SimulatedDisk.Fate.SUCCEED);
            store.awaitReopening();
            table.put(2, 2);
        } finally {
            logger.setFilter(null);
        }
    }

    @ParameterizedTest
    @CsvSource({"true, 1235", "false, 1205"})
    void aMergeFunctionThatWritesItsKeyIsCalledOnceAndRefused(boolean inTransaction, int code) {
        table.put(1, 1);
        AtomicInteger calls = new AtomicInteger();
        if (inTransaction) {
            session.begin();
        }
        assertFails(
                code,
                () -> table.merge(1, 1, (old, one) -> {
                    calls.incrementAndGet();
                    table.put(1, 7);
                    return old + one;
                }),
                "function of a merge");
        session.commit();
        assertThat(calls).hasValue(1);
        assertThat(store.committed()).isEqualTo(Map.of(1, 1));
    }

    @Test
    void aMergeFunctionMayReadItsKeyAndWriteOthers() {
        table.put(1, 1);
        session.begin();
        table.merge(1, 1, (old, one) -> table.get(1).orElseThrow() + table.merge(2, 5, Integer::sum));
        session.commit();
        assertThat(store.committed()).isEqualTo(Map.of(1, 6, 2, 5));
    }

    @Test
    void aMergeFunctionThatThrowsAnErrorLeavesNoLock() {
        table.put(1, 1);
        assertThatThrownBy(() -> table.merge(1, 1, (old, one) -> {
                    throw new LinkageError("on purpose");
                }))
                .isInstanceOf(LinkageError.class);
        numbers(store.impatient()).put(1, 2);
    }

    @Test
    void streamsThatAreLeftOpenAfterTheirResultCostAScanThatRestsNothing() {
        IntStream.range(0, 100).forEach(key -> table.put(key, 0));
        Iterator<Map.Entry<Integer, Integer>> resting =
                numbers(store.connect()).scan(Range.all()).iterator();
        List<Stream<?>> leftOpen = new ArrayList<>();
        for (int round = 1; round < 10; round++) {
            table.put(99, round);
            Stream<Map.Entry<Integer, Integer>> peek = table.scan(Range.all());
            leftOpen.add(peek);
            assertThat(
                            round % 2 == 0
                                    ? peek.findFirst().isPresent()
                                    : peek.mapToInt(Map.Entry::getKey).limit(2).sum() == 1)
                    .isTrue();
            store.engine().housekeeping.checkpoint();
        }
        assertThat(resting).toIterable().hasSize(100).allMatch(row -> row.getValue() == 0);
        assertThat(leftOpen).hasSize(9);
    }

    @Test
    void iteratorsThatAreLeftOpenAreGivenUpBeforeAScanThatIsStillRead() {
        IntStream.range(0, 100).forEach(key -> table.put(key, 0));
        Iterator<?> slow = numbers(store.connect()).scan(Range.all()).iterator();
        List<Iterator<?>> leftOpen = new ArrayList<>();
        for (int round = 1; round <= 10; round++) {
            slow.next();
            table.put(99, round);
            leftOpen.add(table.scan(Range.all()).iterator());
            leftOpen.get(round - 1).next();
            store.engine().housekeeping.checkpoint();
        }
        assertThat(slow).toIterable().hasSize(90);
    }
}
