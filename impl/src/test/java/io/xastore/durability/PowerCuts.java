package io.xastore.durability;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.StoreException;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.SimulatedDisk.Fate;
import io.xastore.testing.SimulatedDisk.Operation;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import javax.transaction.xa.XAException;

/**
 * Runs one seeded workload, and at each of its disk operations checks what a power cut just then would leave.
 *
 * <p>Each check recovers a copy of the disk, and cuts that recovery at all or some of its operations. Meanwhile the
 * workload itself meets failed operations, clean restarts and power cuts, and carries on from whatever it finds. Odd seeds start with the log in a ring, and some restarts switch. The seeds take turns under the file rules of Linux, macOS and Windows.
 */
final class PowerCuts {
    private static final int STEPS = 100;

    private final long seed;
    private final Random random;
    private final Predicate<Operation> leftOut;
    private final double shareOfRecoveryCuts;
    private Map<String, String> settings;
    private SimulatedDisk disk = new SimulatedDisk();
    private BareStore store;

    /** What was acknowledged, and with it what the step in progress would make of that. */
    private List<Model> allowed = List.of(Model.EMPTY);

    private Operation failing;
    private int operationsBeforeFailing;
    private long cuts;

    /** Kept aside, because the store would take an exception from the disk for a failure to recover from. */
    private AssertionError violation;

    /** Prepares a run in which the disk only pretends to do the flushes that the predicate picks. */
    PowerCuts(long seed, Predicate<Operation> leftOut, double shareOfRecoveryCuts) {
        this.seed = seed;
        this.random = new Random(new SplittableRandom(seed).nextLong());
        this.settings = seed % 2 == 0 ? Workload.SETTINGS : Workload.RING_SETTINGS;
        this.leftOut = leftOut;
        disk.under(List.of(SimulatedDisk.Rules.values()).get((int) (seed / 2 % 3)));
        this.shareOfRecoveryCuts = shareOfRecoveryCuts;
    }

    /** Returns how many cuts were checked. */
    long run() throws IOException {
        Workload workload = new Workload(random);
        open();
        for (int step = 0; step < STEPS && violation == null; step++) {
            switch (random.nextInt(40)) {
                case 0 -> {
                    if (random.nextInt(3) == 0) {
                        settings = settings.equals(Workload.SETTINGS) ? Workload.RING_SETTINGS : Workload.SETTINGS;
                    }
                    restart();
                }
                case 1 -> {
                    disk = disk.afterPowerCut(random.nextLong());
                    open();
                }
                case 2, 3, 4, 5 -> {
                    failing = List.of(Operation.values()).get(random.nextInt(Operation.values().length));
                    operationsBeforeFailing = random.nextInt(3);
                }
                default -> perform(workload.next(allowed.get(0)));
            }
        }
        if (violation != null) {
            throw violation;
        }
        return cuts;
    }

    private void perform(Workload.Step step) throws IOException {
        allowed = List.of(allowed.get(0), step.after());
        try {
            step.action().run(store);
            allowed = List.of(step.after());
        } catch (XAException | StoreException e) {
            assertThat(e).as("seed %d", seed).hasStackTraceContaining("Simulated");
            assertThat(e instanceof XAException xa ? xa.errorCode : XAException.XAER_RMFAIL)
                    .isEqualTo(XAException.XAER_RMFAIL);
            if (store.engine.health.isRunning()) {
                // It was postponed, and so it must have had no effect.
                allowed = List.of(store.assertIsOneOf(allowed.subList(0, 1)));
            } else {
                restart();
            }
        }
    }

    private void restart() throws IOException {
        try {
            store.close();
        } catch (IOException e) {
            assertThat(e).hasMessageContaining("Simulated");
        }
        open();
    }

    /** Whatever the store then shows of a doubtful step, it may have been acted on, so it must last. */
    private void open() throws IOException {
        disk.observe(this::before);
        try {
            store = new BareStore(disk, settings);
        } catch (IOException e) {
            assertThat(e).hasMessageContaining("Simulated");
            disk.collectMappings();
            open();
            return;
        }
        allowed = List.of(store.assertIsOneOf(allowed));
    }

    private Fate before(Operation operation, String name) {
        cut(disk, true, "before " + operation + " of " + name);
        if (operation == failing && operationsBeforeFailing-- == 0) {
            return Fate.FAIL;
        }
        return leftOut.test(operation) ? Fate.SKIP : Fate.SUCCEED;
    }

    private void cut(SimulatedDisk running, boolean again, String moment) {
        if (violation != null) {
            return;
        }
        SimulatedDisk afterwards = running.afterPowerCut(seed * 1_000_003 + ++cuts);
        if (again) {
            afterwards.observe((operation, name) -> {
                if (random.nextDouble() < shareOfRecoveryCuts) {
                    cut(afterwards, false, moment + ", and in recovery before " + operation + " of " + name);
                }
                return Fate.SUCCEED;
            });
        }
        try {
            BareStore recovered = new BareStore(afterwards, settings);
            recovered.assertIsOneOf(allowed);
            recovered.assertLogHasNoGap();
        } catch (IOException | RuntimeException | AssertionError e) {
            violation = new AssertionError("Seed " + seed + ", power cut " + moment + ": " + e.getMessage(), e);
        }
    }
}
