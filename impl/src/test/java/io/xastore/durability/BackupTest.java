package io.xastore.durability;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static io.xastore.testing.TestStore.rows;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.recovery.Restoration;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class BackupTest {
    @RegisterExtension
    final TestStore store = new TestStore().with("logFileSize", "2KB");

    private final Session session = store.connect();
    private final Table<Integer, Integer> table = numbers(session);
    private final SimulatedDisk backup = new SimulatedDisk();

    private BareStore restore(String gtid, Instant time) throws Exception {
        return restore(store.disk(), gtid, time);
    }

    private BareStore restore(Disk logs, String gtid, Instant time) throws Exception {
        SimulatedDisk target = new SimulatedDisk();
        Restoration.restore(
                TestStore.environment(backup, Map.of(), store.clock),
                logs,
                new Restoration.Goal(gtid, time),
                () -> target);
        return new BareStore(target.afterPowerCut(1), Map.of());
    }

    @Test
    void aBackupIsWholeAlthoughCheckpointsAndPurgesRunWhileItIsCopied() throws Exception {
        table.put(1, 1);
        prepared(session, "x", () -> table.put(2, 2));
        backup.observe((operation, name) -> {
            table.merge(1, 1, Integer::sum);
            session.execute("FLUSH BINARY LOGS");
            session.execute("PURGE BINARY LOGS BEFORE NOW()");
            return SimulatedDisk.Fate.SUCCEED;
        });
        Gtid taken = store.engine().copies.backUp(backup);

        BareStore copy = new BareStore(backup.afterPowerCut(1), Map.of());
        assertThat(copy.engine.state.sequence()).isEqualTo(taken.sequence());
        assertThat(copy.engine.state.storeId()).isNotEqualTo(taken.storeId());
        copy.session.xaResource().commit(xid("x"), false);
        assertThat(rows(numbers(copy.session).scan(Range.all()))).isEqualTo(Map.of(1, 1, 2, 2));
    }

    @Test
    void anUnfinishedBackupNeverOpensWithRowsMissing() throws Exception {
        table.put(1, 1);
        List<SimulatedDisk> cuts = new ArrayList<>();
        backup.observe(
                (operation, name) -> cuts.add(backup.afterPowerCut(cuts.size())) ? SimulatedDisk.Fate.SUCCEED : null);
        store.engine().copies.backUp(backup);
        for (SimulatedDisk cut : cuts) {
            if (cut.list().stream().anyMatch(name -> !name.startsWith("draft"))
                    && !cut.list().contains("checkpoint")) {
                assertFails(1877, () -> new BareStore(cut, Map.of()), "checkpoint");
            }
        }
        assertThat(cuts).hasSizeGreaterThan(10);
    }

    @Test
    void restoringRollsForwardToAGtidOrATime() throws Exception {
        Xid spanning = prepared(session, "spanning", () -> table.put(-1, -1));
        long taken = store.engine().copies.backUp(backup).sequence();
        Instant start = store.clock.instant();
        for (int key = 1; key <= 50; key++) {
            store.clock.advance(Duration.ofSeconds(1));
            table.put(key, key);
        }
        session.xaResource().commit(spanning, false);

        BareStore byGtid = restore(store.engine().state.gtid(taken + 40).toString(), null);
        assertThat(numbers(byGtid.session).scan(Range.all())).hasSize(40);
        assertThat(recovered(byGtid.session)).containsExactly("spanning");
        assertThat(numbers(restore(null, start.plusSeconds(7)).session).scan(Range.all()))
                .hasSize(7);
        assertThat(rows(numbers(restore(null, null).session).scan(Range.all()))).isEqualTo(store.committed());

        assertFails(9006, () -> restore("1", null), "older backup");
        assertFails(9006, () -> restore("99", null), "ends at");
        assertFails(9006, () -> restore(null, start.minusSeconds(1)), "older backup");
        assertFails(1366, () -> restore(UUID.randomUUID() + ":9", null), "another store's");
        session.execute("PURGE BINARY LOGS BEFORE NOW()");
        assertFails(9006, () -> restore(null, null), "missing");
    }

    @Test
    void aBackupThatWasWrittenToIsNotRolledForward() throws Exception {
        store.engine().copies.backUp(backup);
        table.put(1, 1);
        new BareStore(backup, Map.of()).close();
        assertThat(numbers(restore(null, null).session).get(1)).contains(1);
        numbers(new BareStore(backup, Map.of()).session).put(2, 2);
        assertFails(9006, () -> restore(null, null), "written to");
    }

    @Test
    void archivedFilesAndALogWithLaterDamageAreRolledForwardToo() throws Exception {
        store.engine().copies.backUp(backup);
        IntStream.range(0, 10).forEach(key -> table.put(key, key));
        session.execute("FLUSH BINARY LOGS");
        byte[] finished = store.disk().files().get("binlog.000001");
        assertThat(numbers(restore(SimulatedDisk.of(Map.of("binlog.000001", finished)), null, null).session)
                        .scan(Range.all()))
                .hasSize(10);

        assertFails(
                9006,
                () -> restore(SimulatedDisk.of(Map.of("binlog.000001", finished)), null, store.clock.instant()),
                "binlog.000002 is missing");

        finished[finished.length - 200] ^= 1;
        SimulatedDisk damaged = SimulatedDisk.of(Map.of("binlog.000001", finished));
        assertFails(1877, () -> restore(damaged, null, null), "binlog.000001");
        assertThat(numbers(restore(damaged, "4", null).session).scan(Range.all()))
                .hasSize(3);
    }

    private Restoration.Outcome outcome(Disk logs, String gtid, Instant time) throws Exception {
        return Restoration.restore(
                TestStore.environment(backup, Map.of(), store.clock),
                logs,
                new Restoration.Goal(gtid, time),
                SimulatedDisk::new);
    }

    /** Gives each key a file of its own, which ends ten seconds after the commit and ten before the next. */
    private void putInFiles(int... keys) {
        for (int key : keys) {
            store.clock.advance(Duration.ofSeconds(10));
            table.put(key, key);
            store.clock.advance(Duration.ofSeconds(10));
            session.execute("FLUSH BINARY LOGS");
        }
    }

    private Disk archiveOf(int... numbers) {
        Map<String, byte[]> files = new HashMap<>();
        for (int number : numbers) {
            String name = "binlog.00000" + number;
            files.put(name, store.disk().files().get(name));
        }
        return SimulatedDisk.of(files);
    }

    @Test
    void aGoalBeforeAGapIsReachedAndOneBeyondItIsRefused() throws Exception {
        store.engine().copies.backUp(backup);
        Instant start = store.clock.instant();
        putInFiles(1, 2, 3, 4, 5, 6);
        Disk logs = archiveOf(1, 2, 5, 7);

        assertThat(numbers(restore(logs, "3", null).session).scan(Range.all())).hasSize(2);
        assertThat(outcome(logs, "3", null).complete()).isTrue();
        assertThat(outcome(logs, null, start.plusSeconds(39)).complete()).isTrue();
        assertFails(9006, () -> outcome(logs, "4", null), "binlog.000003 to binlog.000004 are missing");
        assertFails(9006, () -> outcome(logs, null, start.plusSeconds(40)), "up to 3");
    }

    @Test
    void withoutAGoalRestoringGoesAsFarAsTheFirstGap() throws Exception {
        store.engine().copies.backUp(backup);
        putInFiles(1, 2, 3, 4, 5);
        Disk finishedFiles = archiveOf(1, 2);
        for (Disk logs : List.of(archiveOf(1, 2, 4, 6), finishedFiles)) {
            Restoration.Outcome outcome = outcome(logs, null, null);
            assertThat(outcome.complete()).isEqualTo(logs.equals(finishedFiles));
            assertThat(outcome.remark())
                    .contains(
                            "binlog.000003 is missing",
                            store.engine().state.gtid(3).toString());
            assertThat(numbers(restore(logs, null, null).session).scan(Range.all()))
                    .hasSize(2);
        }
    }

    @Test
    void aGapBeforeTheBackupOrWithoutEventsIsNoObstacle() throws Exception {
        putInFiles(1, 2);
        store.engine().copies.backUp(backup);
        putInFiles(3);
        session.execute("FLUSH BINARY LOGS");
        putInFiles(4);
        Disk logs = archiveOf(1, 3, 5, 6);
        assertThat(outcome(logs, null, null).complete()).isTrue();
        assertThat(rows(numbers(restore(logs, null, null).session).scan(Range.all())))
                .isEqualTo(store.committed());
    }

    @Test
    void aTimeAfterTheEndOfAnArchiveIsReachedOnlyIfAnEndMarkProvesIt() throws Exception {
        store.engine().copies.backUp(backup);
        putInFiles(1);
        Instant marked = store.clock.instant();
        String[] end = {
            store.engine().state.gtid(2).toString(), marked.minusSeconds(10).toString(), "binlog.000002"
        };

        Restoration.Outcome proven = outcome(archiveOf(1, 2), null, marked.minusMillis(1));
        Restoration.Outcome unproven = outcome(archiveOf(1, 2), null, marked);
        Restoration.Outcome own = outcome(store.disk(), null, marked);
        assertThat(List.of(proven, unproven, own))
                .allSatisfy(outcome -> assertThat(outcome.remark()).contains(end))
                .extracting(Restoration.Outcome::complete)
                .containsExactly(true, false, true);
    }
}
