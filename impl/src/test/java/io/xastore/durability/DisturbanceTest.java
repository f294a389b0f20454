package io.xastore.durability;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.disk.Permissions;
import io.xastore.internal.store.Engine;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.Threads;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Transfers go on while the JVM, the operator and the operating system do their worst, and the outcome is compared with a model.
 * {@code -Dxastore.disturbances=20000} runs it for longer, and {@code -Dxastore.seed} chooses the first seed.
 */
class DisturbanceTest {
    private static final int DISTURBANCES_IN_A_RUN = 25;
    private static final int RUNS = Integer.getInteger("xastore.disturbances", 200) / DISTURBANCES_IN_A_RUN;

    @TempDir
    Path directory;

    static IntStream seeds() {
        return IntStream.range(0, RUNS).map(run -> Integer.getInteger("xastore.seed", 0) + run);
    }

    /** Of four seeds, three are on the simulated disk, under each system's rules, and one is in a real directory. */
    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void nothingAcknowledgedIsLostAndTheStoreAlwaysComesBack(int seed) throws Exception {
        Random random = new Random(new SplittableRandom(seed).nextLong());
        boolean real = seed % 4 == 3 && Permissions.isPosix(directory);
        try (Surroundings surroundings = real
                ? new RealSurroundings(directory.resolve("store"))
                : new SimulatedSurroundings(
                        List.of(SimulatedDisk.Rules.values()).get(seed % 4 % 3))) {
            Transfers transfers = new Transfers(surroundings::store);
            List<Disturbance> disturbances = new ArrayList<>(surroundings.disturbances());
            disturbances.addAll(Callers.disturbances(surroundings::store));
            AtomicBoolean enough = new AtomicBoolean();
            List<Threads.Running> workers = Stream.of(1, 2)
                    .map(worker -> Threads.start(() -> {
                        Random own = new Random(31L * seed + worker);
                        while (!enough.get()) {
                            transfers.tryOne(own);
                        }
                    }))
                    .toList();
            disturbances.add(Disturbance.harmless(
                    "an interrupt",
                    unused -> workers.forEach(worker -> worker.thread().interrupt())));

            try {
                for (int step = 0; step < DISTURBANCES_IN_A_RUN; step++) {
                    Disturbance next = disturbances.get(random.nextInt(disturbances.size()));
                    Engine before = surroundings.store().engine();
                    next.action().strike(random);
                    transfers.awaitProgress("seed " + seed + " after " + next.name());
                    if (next.harmless()) {
                        assertThat(surroundings.store().engine())
                                .as("the engine after %s", next.name())
                                .isSameAs(before);
                    }
                    transfers.check();
                }
            } finally {
                enough.set(true);
            }
            for (Threads.Running worker : workers) {
                worker.join();
            }
            surroundings.checkDeliveries(transfers.check());
            surroundings.restart();
            transfers.check();
        }
    }
}
