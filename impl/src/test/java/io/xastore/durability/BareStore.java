package io.xastore.durability;

import static io.xastore.testing.Failures.assertFails;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.store.Engine;
import io.xastore.testing.MovableClock;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** An engine without background threads, so that a seed fixes every disk operation. */
final class BareStore implements AutoCloseable {

    final Engine engine;
    final Session session;

    BareStore(SimulatedDisk disk, Map<String, String> settings) throws IOException {
        engine = Engine.open(TestStore.environment(disk, settings, new MovableClock()), TestStore.UNSUPERVISED);
        session = Engine.backendOf(() -> engine)
                .connect(engine.settings.with(Setting.LOCK_WAIT_TIMEOUT_MILLIS, "0"), Supplier::get);
    }

    Table<Integer, String> table(String name) {
        return session.table(name, Codec.INT, Codec.STRING);
    }

    /** Checks that the store is exactly one of the models, and returns which. Writes nothing. */
    Model assertIsOneOf(List<Model> allowed) throws IOException {
        long events = engine.state.sequence();
        Model model = allowed.stream()
                .filter(candidate -> candidate.events() == events)
                .findFirst()
                .orElseThrow(() -> new AssertionError(
                        events + " events instead of " + allowed.get(0).events()));
        assertThat(engine.tables.catalogue().keySet()).isEqualTo(model.tables().keySet());
        model.tables().forEach((name, rows) -> {
            assertThat(TestStore.rows(table(name).scan(Range.all()))).isEqualTo(rows);
            model.lockedKeys(name)
                    .forEach(key -> assertFails(1205, () -> table(name).getForUpdate(key)));
        });
        Map<String, BranchState> states = new TreeMap<>();
        for (InDoubt branch : engine.state.inDoubt()) {
            String id = new String(branch.xid().getGlobalTransactionId(), UTF_8);
            states.put(id, branch.state());
            assertThat(model.branches()).containsKey(id);
            assertThat(writesOf(branch))
                    .isEqualTo(model.branches().get(id).work().stream()
                            .collect(Collectors.toMap(Model.Work::table, Model.Work::writes)));
        }
        assertThat(states)
                .hasSameSizeAs(model.branches())
                .allSatisfy((id, state) ->
                        assertThat(state).isEqualTo(model.branches().get(id).state()));
        return model;
    }

    private static Map<String, Map<Integer, String>> writesOf(InDoubt branch) {
        return branch.prepare().writes().stream()
                .collect(Collectors.toMap(
                        writes -> writes.table().name(),
                        writes -> writes.rows().stream()
                                .collect(Collectors.toMap(
                                        row -> Codec.INT.decode(row.key().bytes()),
                                        row -> row.value() == null ? "" : Codec.STRING.decode(row.value())))));
    }

    void assertLogHasNoGap() throws IOException {
        long first = engine.segments.first().firstSequence();
        try (LogCursor cursor = new LogCursor(engine.segments, first)) {
            for (long sequence = first; sequence <= engine.state.sequence(); sequence++) {
                assertThat(cursor.next().sequence()).isEqualTo(sequence);
            }
        }
    }

    @Override
    public void close() throws IOException {
        engine.close();
    }
}
