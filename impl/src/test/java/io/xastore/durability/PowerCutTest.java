package io.xastore.durability;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.testing.Branches;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code -Dxastore.cuts=1000000} runs it for longer. */
class PowerCutTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    @Test
    @Timeout(value = 4, unit = TimeUnit.HOURS)
    void nothingAcknowledgedIsLostAtAnyCut() throws IOException {
        long wanted = Long.getLong("xastore.cuts", 20_000);
        long cuts = 0;
        int seed = 0;
        while (cuts < wanted) {
            cuts += new PowerCuts(seed, operation -> false, seed % 21 == 0 ? 1 : 0.05).run();
            seed++;
        }
        System.out.println(cuts + " power cuts in " + seed + " workloads");
    }

    @ParameterizedTest(name = "{0} under {1}")
    @CsvSource({
        "FLUSH, SegmentWriter.flush, SegmentWriter.flush",
        "FLUSH, Segment.create, Disk.replace",
        "FLUSH_DIRECTORY, Segment.create, Disk.replace",
        "FLUSH, Ring.create, Disk.replace",
        "FLUSH, ChunkFile.write, ChunkFile.write",
        "FLUSH_DIRECTORY, ChunkStore.flush, ChunkStore.flush",
        "FLUSH, Checkpoint.write, Disk.replace",
        "FLUSH_DIRECTORY, Checkpoint.write, Disk.replace",
        "FLUSH_DIRECTORY, Segments.purge, Segments.purge",
        "FLUSH, LogTail.makeDurable, LogTail.makeDurable",
        "FLUSH_DIRECTORY, LogTail.makeDurable, LogTail.makeDurable"
    })
    void theHarnessNoticesAnyNeededFlushThatIsLeftOut(SimulatedDisk.Operation flush, String caller, String callee) {
        assertThatThrownBy(() -> {
                    for (int seed = 0; seed < 100; seed++) {
                        new PowerCuts(
                                        seed,
                                        operation -> operation == flush && isCalledFrom(caller) && isCalledFrom(callee),
                                        0)
                                .run();
                    }
                })
                .isInstanceOfAny(AssertionError.class, StoreException.class);
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 3, 4, 5})
    void nothingIsLostUnderTheRulesOfMacOsAndWindows(int seed) throws IOException {
        assertThat(new PowerCuts(seed, operation -> false, 0).run()).isPositive();
    }

    private static boolean isCalledFrom(String method) {
        return StackWalker.getInstance()
                .walk(frames -> frames.anyMatch(
                        frame -> (frame.getClassName() + "." + frame.getMethodName()).endsWith("." + method)));
    }

    /** The seeded runs have one thread, and so groups of one. Here groups are shared and checkpoints run beside them. */
    @ParameterizedTest
    @ValueSource(strings = {"binlog", "mmap"})
    void concurrentCommittersLoseNothingEither(String log) throws Exception {
        store.with("coordinatorLog", log).with("logRingSize", "16KB");
        Workload.SETTINGS.forEach(store::with);
        java.util.concurrent.atomic.AtomicIntegerArray acknowledged =
                new java.util.concurrent.atomic.AtomicIntegerArray(8);
        AtomicBoolean enough = new AtomicBoolean();
        TestStore.numbers(store.connect());
        Threads.Running committers = Threads.start(() -> Threads.inParallel(8, thread -> () -> {
            Session session = store.connect();
            while (!enough.get()) {
                Xid xid = Branches.prepared(session, "b" + thread, () -> {
                    TestStore.numbers(session).merge(thread, 1, Integer::sum);
                    TestStore.numbers(session).merge(100 + thread, 1, Integer::sum);
                });
                session.xaResource().commit(xid, false);
                acknowledged.incrementAndGet(thread);
            }
        }));
        try {
            for (int cut = 0; cut < 300; cut++) {
                int[] least = IntStream.range(0, 8).map(acknowledged::get).toArray();
                BareStore recovered = new BareStore(store.disk().afterPowerCut(cut), Workload.SETTINGS);
                Table<Integer, Integer> table = TestStore.numbers(recovered.session);
                for (int thread = 0; thread < 8; thread++) {
                    assertThat(table.get(thread).orElse(0))
                            .isGreaterThanOrEqualTo(least[thread])
                            .isEqualTo(table.get(100 + thread).orElse(0));
                }
                recovered.assertLogHasNoGap();
            }
        } finally {
            enough.set(true);
            committers.join();
        }
    }
}
