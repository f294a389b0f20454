package io.xastore.durability;

import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.StoreException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.embedded.EmbeddedStore;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.Store;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import javax.transaction.xa.XAException;

/** A simulated disk that fills, fails and loses power, a clock that is stepped, and a subscriber. */
final class SimulatedSurroundings implements Surroundings {
    private final TestStore test = new TestStore();
    private final Set<Long> delivered = ConcurrentHashMap.newKeySet();
    private final Set<Long> deliveredInThisRun = ConcurrentHashMap.newKeySet();
    private final List<Long> repeated = new CopyOnWriteArrayList<>();
    private volatile Store store;

    SimulatedSurroundings(SimulatedDisk.Rules rules) {
        SETTINGS.forEach(test::with);
        test.disk().under(rules);
        open();
    }

    private void open() {
        deliveredInThisRun.clear();
        Store opened = test.store();
        new EmbeddedStore(opened)
                .subscribe(
                        "audit",
                        commit -> commit.changes().stream()
                                .filter(change -> change.table().equals(Transfers.LEDGER))
                                .forEach(change -> {
                                    long id = change.key(Codec.LONG);
                                    delivered.add(id);
                                    if (!deliveredInThisRun.add(id)) {
                                        repeated.add(id);
                                    }
                                }));
        store = opened;
    }

    @Override
    public Store store() {
        return store;
    }

    @Override
    public void restart() {
        test.close();
        open();
    }

    @Override
    public List<Disturbance> disturbances() {
        return List.of(
                Disturbance.stopping("a restart", random -> restart()),
                Disturbance.stopping("a power cut", random -> cutThePower()),
                Disturbance.stopping("a full disk", this::fillTheDisk),
                Disturbance.stopping("a failed operation", random -> strikeOnce(random, () -> SimulatedDisk.Fate.FAIL)),
                Disturbance.stopping(
                        "an Error",
                        random -> strikeOnce(random, () -> {
                            throw new OutOfMemoryError("Simulated");
                        })),
                Disturbance.harmless("a scanner", this::holdAFile),
                Disturbance.harmless(
                        "a step of the clock", random -> test.clock.step(Duration.ofDays(random.nextInt(-400, 400)))),
                Disturbance.harmless("a pause", random -> test.clock.advance(Duration.ofMinutes(6))));
    }

    /** Nothing may be acknowledged after the moment of the cut, so the disk fails first. */
    private void cutThePower() {
        Engine engine = store.engine();
        test.disk().observe((operation, name) -> SimulatedDisk.Fate.FAIL);
        Threads.until("the store to stop", () -> !engine.health.isRunning());
        test.close();
        test.crash();
        open();
    }

    private void fillTheDisk(Random random) throws XAException {
        Engine engine = store.engine();
        test.disk().setCapacity(test.disk().used("") + random.nextInt(20_000));
        Surroundings.letWork(engine, 200);
        store.connect().xaResource().recover(TMSTARTRSCAN);
        test.disk().setCapacity(Long.MAX_VALUE);
    }

    private void strikeOnce(Random random, Supplier<SimulatedDisk.Fate> fate) {
        SimulatedDisk.Operation kind =
                List.of(SimulatedDisk.Operation.values()).get(random.nextInt(SimulatedDisk.Operation.values().length));
        AtomicInteger turns = new AtomicInteger(random.nextInt(3));
        Engine engine = store.engine();
        test.disk()
                .observe((operation, name) ->
                        operation == kind && turns.getAndDecrement() == 0 ? fate.get() : SimulatedDisk.Fate.SUCCEED);
        Surroundings.letWork(engine, 200);
        test.disk().observe((operation, name) -> SimulatedDisk.Fate.SUCCEED);
        try {
            // A failure that has struck may be yet to stop the store. This waits for that.
            engine.housekeeping.checkpoint();
        } catch (StoreException stopped) {
            // It will reopen.
        }
    }

    private void holdAFile(Random random) throws IOException {
        List<String> names = test.disk().list().stream()
                .filter(name -> !name.startsWith("draft"))
                .toList();
        try (DiskFile held = test.disk().open(names.get(random.nextInt(names.size())), Disk.Access.READ)) {
            Surroundings.letWork(store.engine(), 300);
        } catch (NoSuchFileException e) {
            // It has just been purged.
        }
        test.disk().collectMappings();
    }

    @Override
    public void checkDeliveries(Set<Long> committed) {
        Threads.until("every transfer to be delivered", () -> delivered.containsAll(committed));
        assertThat(delivered.size()).isEqualTo(committed.size());
        assertThat(repeated).as("repeated without a restart").isEmpty();
    }

    @Override
    public void close() {
        test.close();
    }
}
