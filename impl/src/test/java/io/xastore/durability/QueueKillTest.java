package io.xastore.durability;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.store.Store;
import io.xastore.testing.Jvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Kills a {@link Depot} at random, and starts it again at another concurrency. {@code -Dxastore.kills=200} runs it for longer. */
class QueueKillTest {
    private static final List<Integer> CONCURRENCIES = List.of(4, 1, 8, 2);

    @TempDir
    Path directory;

    String engine() {
        return "MVSTORE";
    }

    @Test
    @Timeout(value = 2, unit = TimeUnit.HOURS)
    void nothingIsLostOrDoneTwice() throws Exception {
        long seed = Long.getLong("xastore.seed", 1);
        System.out.println("Seed " + seed);
        Random random = new Random(seed);
        Path live = directory.resolve("live");
        for (int round = 0; round < Integer.getInteger("xastore.kills", 3); round++) {
            Process process = Jvm.start(
                    List.of("-Djava.io.tmpdir=" + directory),
                    Depot.class,
                    live,
                    random.nextLong(),
                    engine(),
                    CONCURRENCIES.get(round % CONCURRENCIES.size()));
            int acknowledged;
            try {
                acknowledged = follow(process, random.nextInt(25, 70), random.nextInt(3_000_000));
            } finally {
                process.destroyForcibly().waitFor();
            }
            try (Store store = Depot.open(live, engine())) {
                Depot depot = new Depot(store, random);
                assertThat(depot.placed()).isGreaterThanOrEqualTo(acknowledged);
                depot.assertSound();
            }
        }
        try (Store store = Depot.open(live, engine())) {
            assertThat(store.engine().tables.require("receipts").engine()).isEqualTo(engine());
            Depot depot = new Depot(store, random);
            depot.start(3, random);
            try {
                depot.assertFinishes();
            } finally {
                depot.stop();
            }
        }
    }

    /** Returns the last order that was acknowledged. */
    private static int follow(Process process, int killAfter, long delayNanos) throws IOException {
        BufferedReader output = process.inputReader(UTF_8);
        StringBuilder transcript = new StringBuilder();
        int orders = 0;
        int last = 0;
        for (String line = output.readLine(); line != null; line = output.readLine()) {
            transcript.append(line).append('\n');
            if (line.matches("placed \\d+")) {
                last = Math.max(last, Integer.parseInt(line.substring("placed ".length())));
                if (++orders == killAfter) {
                    LockSupport.parkNanos(delayNanos);
                    // Through the handle, which leaves the output open to be read to its end.
                    process.toHandle().destroyForcibly();
                }
            }
        }
        assertThat(orders).as("%s", transcript).isGreaterThanOrEqualTo(killAfter);
        return last;
    }
}
