package io.xastore.durability;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.store.Engine;
import io.xastore.testing.MovableClock;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.StoredRows;
import io.xastore.testing.TestStore;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.transaction.xa.XAException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Cuts the power before each disk operation of a seeded run, in which rows get deadlines, lose them and are swept. There are no background
 * threads, so a seed fixes everything. {@code -Dxastore.expirySeeds=1000} runs it for longer.
 */
class ExpiryPowerCutTest {
    private static final int STEPS = 80;
    private static final int KEYS = 12;
    private static final long SECOND = 1000;

    private record Cell(int value, long deadline) {}

    /** A write that takes effect at a commit. A negative lifetime makes the row permanent. */
    private record Write(int key, int value, long lifetime) {
        void applyTo(Table<Integer, Integer> table) {
            (lifetime < 0 ? table : table.expiringAfter(Duration.ofMillis(lifetime))).put(key, value);
        }
    }

    /** The rows that are alive, and the writes of the prepared branch, if there is one. */
    private record State(Map<Integer, Cell> rows, List<Write> promised) {
        State with(int key, Cell cell) {
            Map<Integer, Cell> changed = new TreeMap<>(rows);
            changed.compute(key, (unused, old) -> cell);
            return new State(changed, promised);
        }

        State after(List<Write> writes, long now) {
            State state = this;
            for (Write write : writes) {
                state = state.with(
                        write.key,
                        new Cell(write.value, write.lifetime < 0 ? Expiry.NO_DEADLINE : now + write.lifetime));
            }
            return state;
        }

        State promising(List<Write> writes) {
            return new State(rows, writes);
        }

        State at(long now) {
            Map<Integer, Cell> alive = new TreeMap<>(rows);
            alive.values().removeIf(cell -> cell.deadline <= now);
            return new State(alive, promised);
        }
    }

    private final MovableClock clock = new MovableClock();
    private Map<String, String> settings;
    private Random random;
    private SimulatedDisk disk = new SimulatedDisk();
    private Engine engine;
    private Session session;
    private State acknowledged = new State(Map.of(), List.of());
    private State attempted = acknowledged;
    private int cuts;

    /** Kept aside, because the store would take an exception from the disk for a failure to recover from. */
    private AssertionError violation;

    static IntStream seeds() {
        return IntStream.range(0, Integer.getInteger("xastore.expirySeeds", 12));
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void noLiveRowIsLostAndNoExpiredOneComesBack(int seed) throws Exception {
        random = new Random(new SplittableRandom(seed).nextLong());
        settings = seed % 2 == 0 ? Workload.SETTINGS : Workload.RING_SETTINGS;
        disk.under(List.of(SimulatedDisk.Rules.values()).get(seed / 2 % 3));
        open();
        numbers(session);
        cutAtEachOperation(seed);
        for (int step = 0; step < STEPS && violation == null; step++) {
            if (random.nextInt(20) == 0) {
                disk = disk.afterPowerCut(random.nextLong());
                cutAtEachOperation(seed);
                open();
            } else {
                step();
                acknowledged = attempted;
            }
        }
        if (violation != null) {
            throw violation;
        }
        assertThat(cuts).as("seed %d", seed).isGreaterThan(STEPS / 2);
    }

    private void open() throws IOException {
        engine = engineOn(disk);
        session = connect(engine);
    }

    private Engine engineOn(SimulatedDisk chosen) throws IOException {
        return Engine.open(TestStore.environment(chosen, settings, clock), TestStore.UNSUPERVISED);
    }

    private static Session connect(Engine to) {
        return Engine.backendOf(() -> to)
                .connect(to.settings.with(Setting.LOCK_WAIT_TIMEOUT_MILLIS, "0"), Supplier::get);
    }

    private void step() throws Exception {
        Table<Integer, Integer> table = numbers(session);
        int key = freeKey();
        switch (random.nextInt(14)) {
            case 0, 1 -> {
                clock.advance(Duration.ofMillis(SECOND * random.nextInt(1, 4)));
                attempted = acknowledged.at(clock.millis());
            }
            case 2, 3 -> StoredRows.sweep(engine, "t");
            case 4 -> engine.housekeeping.checkpoint();
            case 5 -> {
                attempted = acknowledged.with(key, null);
                assertThat(table.remove(key)).isEqualTo(acknowledged.rows.containsKey(key));
            }
            case 6 -> {
                Cell old = acknowledged.rows.getOrDefault(key, new Cell(0, clock.millis() + SECOND));
                attempted = acknowledged.with(key, new Cell(old.value + 1, old.deadline));
                table.expiringAfter(Duration.ofMillis(SECOND)).merge(key, 1, Integer::sum);
            }
            case 7, 8, 9 -> prepareOrDecide(table);
            default -> {
                List<Write> writes = someWrites();
                attempted = acknowledged.after(writes, clock.millis());
                session.begin();
                writes.forEach(write -> write.applyTo(table));
                session.commit();
            }
        }
    }

    private void prepareOrDecide(Table<Integer, Integer> table) throws Exception {
        if (acknowledged.promised.isEmpty()) {
            List<Write> writes = someWrites();
            attempted = acknowledged.promising(writes);
            prepared(session, "x", () -> writes.forEach(write -> write.applyTo(table)));
        } else if (random.nextInt(3) == 0) {
            attempted = acknowledged.promising(List.of());
            session.xaResource().rollback(xid("x"));
        } else {
            attempted =
                    acknowledged.after(acknowledged.promised, clock.millis()).promising(List.of());
            session.xaResource().commit(xid("x"), false);
        }
    }

    private int freeKey() {
        return random.ints(0, KEYS)
                .filter(key -> acknowledged.promised.stream().noneMatch(write -> write.key == key))
                .findFirst()
                .orElseThrow();
    }

    private List<Write> someWrites() {
        return Stream.generate(() -> new Write(
                        freeKey(), random.nextInt(1000), random.nextInt(4) == 0 ? -1 : SECOND * random.nextInt(1, 6)))
                .limit(random.nextInt(1, 5))
                .toList();
    }

    private void cutAtEachOperation(int seed) {
        SimulatedDisk running = disk;
        running.observe((operation, name) -> {
            try {
                if (violation == null) {
                    check(engineOn(running.afterPowerCut(seed * 1_000_003L + ++cuts)));
                }
            } catch (IOException | XAException | RuntimeException | AssertionError e) {
                violation = new AssertionError(
                        "Seed " + seed + ", power cut before " + operation + " of " + name + ": " + e.getMessage(), e);
            }
            return SimulatedDisk.Fate.SUCCEED;
        });
    }

    private void check(Engine found) throws XAException {
        Session own = connect(found);
        StoredRows.assertIndexIsExact(found, "t");
        // While the branch is still prepared, so that the sweep meets its locks.
        StoredRows.sweep(found, "t");
        List<State> possible = new ArrayList<>(List.of(acknowledged, attempted));
        boolean inDoubt = !recovered(own).isEmpty();
        possible.removeIf(state -> state.promised.isEmpty() == inDoubt);
        if (inDoubt) {
            own.xaResource().commit(xid("x"), false);
        }
        Map<Integer, Cell> visible = new TreeMap<>();
        for (List<Object> row : own.execute("SELECT *, EXPIRES() FROM t").rows()) {
            visible.put(
                    ((Number) row.get(0)).intValue(),
                    new Cell(
                            ((Number) row.get(1)).intValue(),
                            row.get(2) instanceof Instant at ? at.toEpochMilli() : Expiry.NO_DEADLINE));
        }
        assertThat(possible.stream()
                        .map(state -> state.after(state.promised, clock.millis()).rows)
                        .toList())
                .contains(visible);
        assertThat(StoredRows.deadlines(found, "t").keySet()).isEqualTo(visible.keySet());
        StoredRows.assertIndexIsExact(found, "t");
    }
}
