package io.xastore.durability;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.store.Store;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Cuts the power while a {@link Depot} is at work. What each cut leaves is recovered, and worked off at another concurrency. A seed fixes
 * the choices, but not how the threads take turns. {@code -Dxastore.queueSeeds=100} runs it for longer.
 */
class QueuePowerCutTest {
    private static final Map<String, String> SETTINGS = Map.of("logFileSize", "4KB", "logRetentionSize", "8KB");

    private final SimulatedDisk disk = new SimulatedDisk();
    private final AtomicInteger acknowledged = new AtomicInteger();
    private final AtomicInteger cuts = new AtomicInteger();

    /** Kept aside, because the store would take an exception from the disk for a failure to recover from. */
    private final AtomicReference<AssertionError> violation = new AtomicReference<>();

    static IntStream seeds() {
        return IntStream.range(0, Integer.getInteger("xastore.queueSeeds", 3));
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void eachJobIsFinishedAndEachCommitDeliveredOnceAndInOrder(int seed) throws Exception {
        disk.under(List.of(SimulatedDisk.Rules.values()).get(seed % 3));
        run(seed, seed % 3 == 0 ? 1 : 4, 0, 30, 0.15);
    }

    /** Orders 38 and 45 are large. One is retried, and the other discarded. */
    @ParameterizedTest(name = "seed {0}, concurrency {1}, order {2}")
    @CsvSource({"1, 1, 38", "2, 3, 45"})
    void aLetterThatIsStoredInPartsIsWholeOrLeavesNothing(int seed, int concurrency, int order) throws Exception {
        run(seed, concurrency, order - 1, order, 0.5);
    }

    private static Store open(SimulatedDisk on) throws IOException {
        return Store.open("simulated", TestStore.environment(on, SETTINGS, StoreClock.SYSTEM), () -> {});
    }

    private void run(int seed, int concurrency, int undisturbed, int orders, double shareOfCuts) throws Exception {
        Random random = new Random(new SplittableRandom(seed).nextLong());
        try (Store store = open(disk)) {
            work(store, concurrency, undisturbed, random);
            disk.observe((operation, name) -> {
                if (violation.get() == null && random.nextDouble() < shareOfCuts) {
                    cut(random.nextLong(), "Seed " + seed + ", power cut before " + operation + " of " + name);
                }
                return SimulatedDisk.Fate.SUCCEED;
            });
            work(store, concurrency, orders, random);
        } finally {
            assertThat(violation.get()).doesNotThrowAnyException();
        }
        assertThat(cuts).hasPositiveValue();
        System.out.println(cuts + " power cuts with seed " + seed);
    }

    private void work(Store store, int concurrency, int orders, Random random) throws Exception {
        Depot depot = new Depot(store, random);
        depot.start(concurrency, random);
        try {
            while (acknowledged.get() < orders) {
                acknowledged.set(depot.place());
            }
            depot.assertFinishes();
        } finally {
            depot.stop();
        }
    }

    private void cut(long seed, String moment) {
        int least = acknowledged.get();
        Random random = new Random(seed);
        cuts.incrementAndGet();
        try (Store store = open(disk.afterPowerCut(seed))) {
            Depot depot = new Depot(store, random);
            assertThat(depot.placed()).isGreaterThanOrEqualTo(least);
            depot.assertSound();
            depot.start(random.nextBoolean() ? 1 : random.nextInt(2, 9), random);
            try {
                depot.assertFinishes();
            } finally {
                depot.stop();
            }
        } catch (Exception | AssertionError e) {
            violation.compareAndSet(null, new AssertionError(moment + ": " + e.getMessage(), e));
        }
    }
}
