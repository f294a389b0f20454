package io.xastore.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.store.Engine;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import java.io.IOException;
import java.util.Map;
import java.util.function.Supplier;

/** Jazzer's target for the statement parser, and for whatever it lets through. */
public final class StatementFuzzer {
    private StatementFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        Map<String, String> settings = Map.of("lockWaitTimeoutMillis", "0");
        Engine engine = Engine.open(
                TestStore.environment(new SimulatedDisk(), settings, StoreClock.SYSTEM), TestStore.UNSUPERVISED);
        Session session = Engine.backendOf(() -> engine).connect(engine.settings, Supplier::get);
        TestStore.numbers(session).put(1, 1);
        for (String statement : new String(input, UTF_8).split("\n", -1)) {
            try {
                // A backup would write to the real disk.
                session.execute(statement.replaceAll("(?iu)backup", "unknown"));
            } catch (StoreException refusal) {
                assertThat(engine.health.isRunning())
                        .as("running after %s", refusal)
                        .isTrue();
            }
        }
    }
}
