package io.xastore.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.cluster.protocol.EventApplier;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.TableWrites;
import io.xastore.internal.store.Engine;
import io.xastore.testing.MovableClock;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A member does not flush its own log for each event. After a power cut it must open, with all that it may have forgotten elsewhere. */
class DeferredFlushTest {
    private static final TableDefinition TABLE = TableDefinition.draft(
            "t", new Column("k", "INT", Column.UNLIMITED), new Column("v", "BLOB", Column.UNLIMITED), "MVSTORE");

    private static Engine open(SimulatedDisk disk, String log) throws IOException {
        return Engine.open(
                TestStore.environment(
                        disk,
                        Map.of(
                                "coordinatorLog",
                                log,
                                "logRingSize",
                                "32KB",
                                "logFileSize",
                                "8KB",
                                "writeBufferSize",
                                "16KB"),
                        new MovableClock()),
                TestStore.UNSUPERVISED);
    }

    @ParameterizedTest
    @ValueSource(strings = {"binlog", "mmap"})
    void aPowerCutLeavesABeginningOfTheHistoryThatReachesTheLastFlush(String log) throws IOException {
        SimulatedDisk disk = new SimulatedDisk();
        Engine engine = open(disk, log);
        engine.localLog.beginHistory(7, xid -> "a");
        EventApplier applier = new EventApplier(engine.localLog, engine.state, engine.transactions, engine.branches);
        List<Long> history = new ArrayList<>(List.of(7L));
        AtomicLong flushed = new AtomicLong();
        Random random = new Random(1);
        List<Map.Entry<Long, SimulatedDisk>> cuts = new ArrayList<>();
        disk.observe((operation, name) -> {
            cuts.add(Map.entry(flushed.get(), disk.afterPowerCut(random.nextLong())));
            return SimulatedDisk.Fate.SUCCEED;
        });
        for (int sequence = 1; sequence <= 300; sequence++) {
            Event event = sequence == 1
                    ? new Event.CreateTable(TABLE)
                    : new Event.Commit(
                            null,
                            List.of(new TableWrites(
                                    TABLE.withId(1),
                                    List.of(new Row(
                                            new Key(Codec.INT.encode(sequence)), new byte[random.nextInt(600)])))));
            history.add(HistoryChecksum.after(history.get(sequence - 1), event, sequence));
            applier.apply(List.of(
                    new EventApplier.Accepted(sequence, event, null, null, sequence, history.get(sequence), null)));
            if (sequence % 50 == 25) {
                applier.flush();
                flushed.set(sequence);
            }
        }
        disk.observe((operation, name) -> SimulatedDisk.Fate.SUCCEED);
        assertThat(engine.log.flushes()).isLessThan(30);
        assertThat(engine.checkpointSequence()).isPositive();
        engine.close();

        assertThat(cuts).hasSizeGreaterThan(300);
        for (Map.Entry<Long, SimulatedDisk> cut : cuts) {
            Engine recovered = open(cut.getValue(), log);
            long sequence = recovered.state.sequence();
            assertThat(sequence).isGreaterThanOrEqualTo(cut.getKey());
            assertThat(recovered.state.history()).isEqualTo(history.get((int) sequence));
            recovered.close();
        }
    }
}
