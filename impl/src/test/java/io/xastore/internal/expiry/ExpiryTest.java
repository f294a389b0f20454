package io.xastore.internal.expiry;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static io.xastore.testing.TestStore.rows;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Change;
import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.embedded.EmbeddedStore;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.storage.Tables;
import io.xastore.testing.Branches;
import io.xastore.testing.CapturedLog;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.time.Duration;
import java.time.Instant;
import java.time.Period;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class ExpiryTest {
    private static final Duration MINUTE = Duration.ofMinutes(1);
    private static final Duration MILLISECOND = Duration.ofMillis(1);

    @RegisterExtension
    final TestStore store = new TestStore();

    private Table<Integer, Integer> forAMinute(Session session) {
        return numbers(session).expiringAfter(MINUTE);
    }

    /** Returns the keys that are stored, whether or not they have expired. */
    private List<Integer> stored() {
        Tables tables = store.engine().tables;
        return tables.latestPage(tables.require("t"), KeyRange.ALL, false, 10_000).rows().stream()
                .map(row -> Codec.INT.decode(row.key().bytes()))
                .toList();
    }

    private void awaitStored(Integer... keys) {
        Threads.until("the removal of expired rows", () -> stored().equals(List.of(keys)));
    }

    private String status(String name) {
        try (Session session = store.connect()) {
            return session.execute("SHOW STATUS").rows().stream()
                    .filter(row -> row.get(0).equals(name))
                    .map(row -> row.get(1).toString())
                    .findAny()
                    .orElse("");
        }
    }

    private List<Change> follow() {
        List<Change> changes = new CopyOnWriteArrayList<>();
        new EmbeddedStore(store.store()).subscribe("s", commit -> changes.addAll(commit.changes()));
        return changes;
    }

    @Test
    void aLifetimeRunsFromTheCommitAndThenTheRowIsAbsentForEveryCall() {
        Session session = store.connect();
        Table<Integer, Integer> plain = numbers(session);
        session.begin();
        IntStream.range(0, 5).forEach(key -> forAMinute(session).put(key, 1));
        store.clock.advance(MINUTE.multipliedBy(2));
        assertThat(plain.get(0)).contains(1);
        session.commit();
        store.clock.advance(MINUTE.minus(MILLISECOND));
        assertThat(store.committed()).hasSize(5);

        // The lock keeps the rows from being removed.
        session.begin();
        session.execute("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE");
        Session reader = store.connect();
        store.clock.advance(MILLISECOND);
        assertThat(rows(plain.scan(Range.all()))).isEmpty();
        assertThat(numbers(reader).get(0)).isEmpty();
        assertThat(store.committed()).isEmpty();
        assertThat(plain.claim(Range.all(), 10)).isEmpty();
        assertThat(plain.getForUpdate(0)).isEmpty();
        assertThat(plain.remove(1)).isFalse();
        assertThat(plain.putIfAbsent(2, 7)).isTrue();
        assertThat(plain.merge(3, 7, Integer::sum)).isEqualTo(7);
        session.execute("INSERT INTO t VALUES (4, 7)");
        session.commit();
        awaitStored(2, 3, 4);
    }

    @Test
    void putReplacesADeadlineAndMergeAndUpdateKeepIt() {
        Session session = store.connect();
        Table<Integer, Integer> plain = numbers(session);
        IntStream.rangeClosed(1, 5).forEach(key -> forAMinute(session).put(key, 1));
        plain.put(6, 1);
        store.clock.advance(MINUTE.dividedBy(2));
        plain.put(1, 2);
        forAMinute(session).put(2, 2);
        plain.merge(3, 1, Integer::sum);
        forAMinute(session).merge(4, 1, Integer::sum);
        session.execute("UPDATE t SET v = v + 1 WHERE k = 5");
        forAMinute(session).merge(6, 1, Integer::sum);
        forAMinute(session).merge(7, 2, Integer::sum);
        store.clock.advance(MINUTE.dividedBy(2));
        awaitStored(1, 2, 6, 7);
        store.clock.advance(MINUTE);
        awaitStored(1, 6);
    }

    @ParameterizedTest
    @EnumSource(Isolation.class)
    void noRowVanishesInATransactionAndRemovalMakesNobodyFail(Isolation isolation) {
        Session session = store.connect(Setting.ISOLATION, isolation);
        forAMinute(session).put(1, 1);
        forAMinute(session).put(2, 2);
        session.begin();
        assertThat(numbers(session).get(1)).contains(1);
        store.clock.advance(MINUTE);
        Threads.until("a removal", () -> !stored().contains(2));
        assertThat(numbers(session).get(1)).contains(1);
        assertThat(numbers(session).getForUpdate(1)).contains(1);
        numbers(session).put(1, 5);
        session.commit();
        assertThat(store.committed()).containsExactly(entry(1, 5));
    }

    @Test
    void aSnapshotStillConflictsWithSomebodyWhoRemovedTheRow() {
        Session session = store.connect(Setting.ISOLATION, Isolation.REPEATABLE_READ);
        forAMinute(session).put(1, 1);
        session.begin();
        numbers(session).get(1);
        numbers(store.connect()).remove(1);
        assertFails(1020, () -> numbers(session).put(1, 2));
    }

    @Test
    void removalPassesOverAPreparedBranchWhoseLifetimesRunFromItsCommit() throws Exception {
        Session session = store.connect();
        forAMinute(session).put(1, 1);
        forAMinute(session).put(2, 1);
        Xid xid = Branches.prepared(session, "x", () -> forAMinute(session).put(1, 2));
        store.clock.advance(MINUTE.multipliedBy(5));
        awaitStored(1);
        store.crash();
        store.connect().xaResource().commit(xid, false);
        store.clock.advance(MINUTE.minus(MILLISECOND));
        assertThat(store.committed()).containsExactly(entry(1, 2));
        store.clock.advance(MILLISECOND);
        awaitStored();
    }

    @ParameterizedTest
    @ValueSource(strings = {"binlog", "mmap"})
    void aBacklogOutlastsCheckpointsAndCrashesAndIsRemovedInParts(String log) {
        Session session =
                store.with("coordinatorLog", log).with("logRingSize", "64KB").connect();
        IntStream.range(0, 3000).forEach(key -> {
            forAMinute(session).put(key, key);
            if (key == 2000) {
                session.execute("CHECKPOINT");
            }
        });
        numbers(session).put(7, 7);
        store.crash();
        assertThat(store.committed()).hasSize(3000);
        store.clock.advance(MINUTE);
        awaitStored(7);
    }

    @Test
    void aTableThatIsTruncatedLosesItsDeadlines() {
        Session session = store.connect();
        forAMinute(session).put(1, 1);
        session.execute("CHECKPOINT");
        assertThat(status("Expiring_tables")).isEqualTo("1");
        session.execute("TRUNCATE t");
        assertThat(status("Expiring_tables")).isEqualTo("0");
        numbers(session).put(1, 2);
        forAMinute(session).put(2, 2);
        store.clock.advance(MINUTE);
        awaitStored(1);
    }

    @Test
    void theFeedTellsAnExpiryFromARemoval() {
        Session session = store.connect();
        List<Change> changes = follow();
        forAMinute(session).put(1, 1);
        forAMinute(session).put(2, 1);
        numbers(session).remove(2);
        store.clock.advance(MINUTE);
        Threads.until("the expiry", () -> changes.size() == 4);
        assertThat(changes).extracting(Change::expired).containsExactly(false, false, false, true);
        assertThat(changes.get(3).key(Codec.INT)).isEqualTo(1);
        assertThat(changes.get(3).value(Codec.INT)).isEmpty();
    }

    @Test
    void aLifetimeOfZeroReachesTheFeedAndLeavesNoRow() {
        Session session = store.connect();
        Table<Integer, Integer> outbox = numbers(session).expiringAfter(Duration.ZERO);
        assertFails(9007, () -> outbox.put(1, 1), "no subscription");
        numbers(session).put(2, 1);
        List<Change> changes = follow();
        outbox.put(1, 10);
        outbox.put(2, 20);
        assertThat(stored()).isEmpty();
        store.clock.advance(MINUTE);
        outbox.put(3, 30);
        Threads.until("the writes", () -> changes.size() == 3);
        assertThat(changes)
                .extracting(change -> change.value(Codec.INT).orElseThrow())
                .containsExactly(10, 20, 30);
        assertThat(status("Expiring_tables")).isEqualTo("0");
    }

    @Test
    void aLifetimeOfZeroIsRefusedUnderTheMappedLog() {
        Session session = store.with("coordinatorLog", "mmap").connect();
        assertFails(1381, () -> numbers(session).expiringAfter(Duration.ZERO).put(1, 1), "lifetime of zero", "mmap");
    }

    @Test
    void removalPausesLoudlyAfterALeapAndRowsComeBackWhenTheClockDoes() {
        forAMinute(store.connect()).put(1, 1);
        try (CapturedLog log = new CapturedLog()) {
            store.clock.step(Duration.ofDays(365));
            Threads.until("the pause", () -> status("Expiry_paused").contains("leapt ahead"));
            assertThat(log.containing("not being removed")).hasSize(1);
        }
        assertThat(store.committed()).isEmpty();
        store.clock.step(Duration.ofDays(-365));
        Threads.until("the end of the pause", () -> status("Expiry_paused").isEmpty());
        assertThat(store.committed()).containsKey(1);

        store.clock.step(Duration.ofHours(1));
        Threads.until("the pause", () -> !status("Expiry_paused").isEmpty());
        assertThat(stored()).containsExactly(1);
        store.clock.advance(Duration.ofHours(1));
        awaitStored();
    }

    @Test
    void aRestartDoesNotEndAPauseButPuttingTheClockRightDoes() {
        forAMinute(store.connect()).put(1, 1);
        store.clock.step(Duration.ofDays(365));
        Threads.until("the pause", () -> !status("Expiry_paused").isEmpty());
        store.connect().table("u", Codec.INT, Codec.INT).put(1, 1);
        store.crash();
        Threads.until("the pause to go on", () -> status("Expiry_paused").contains("was in doubt"));
        assertThat(stored()).containsExactly(1);

        store.close();
        store.clock.step(Duration.ofDays(-364));
        Threads.until("the pause to go on", () -> status("Expiry_paused").contains("was in doubt"));
        store.close();
        store.clock.step(Duration.ofDays(-1));
        assertThat(store.committed()).containsKey(1);
        store.clock.advance(MINUTE);
        awaitStored();
    }

    @Test
    void aPauseEndsOnTimeThroughARestart() {
        forAMinute(store.connect()).put(1, 1);
        store.clock.step(Duration.ofHours(2));
        Threads.until("the pause", () -> !status("Expiry_paused").isEmpty());
        store.close();
        store.clock.advance(Duration.ofHours(1));
        Threads.until("the pause to go on", () -> !status("Expiry_paused").isEmpty());
        assertThat(stored()).containsExactly(1);
        store.clock.advance(Duration.ofHours(1));
        awaitStored();
    }

    @Test
    void aStoreThatOpensLongAfterItsLastEventWaitsAnHour() {
        forAMinute(store.connect()).put(1, 1);
        store.close();
        store.clock.step(Duration.ofDays(8));
        Threads.until("the pause", () -> status("Expiry_paused").contains("last event"));
        assertThat(stored()).containsExactly(1);
        store.clock.advance(Duration.ofHours(1));
        awaitStored();
    }

    @Test
    void aStoreWithoutDeadlinesHasNoReasonToDoubtItsClock() {
        numbers(store.connect()).put(1, 1);
        store.close();
        store.clock.step(Duration.ofDays(8));
        forAMinute(store.connect()).put(2, 1);
        store.clock.advance(MINUTE);
        awaitStored(1);
    }

    @Test
    void statementsThatAreNearlyRightSayWhatToWrite() {
        Session session = store.connect();
        numbers(session);
        Map.of(
                        "UPDATE t SET EXPIRES = NEVER",
                        "without '='",
                        "UPDATE t SET v = 1 WHERE k = 1 EXPIRES NEVER",
                        "goes before WHERE",
                        "SELECT k FROM t WHERE EXPIRES() < 5",
                        "only be selected",
                        "SELECT k FROM t ORDER BY EXPIRES()",
                        "only be selected",
                        "SELECT k, EXPIRES FROM t",
                        "select EXPIRES()",
                        "ALTER SUBSCRIPTION s RETRY 05dd8d38-1111-2222-3333-444444444444:15",
                        "in quotes")
                .forEach((statement, advice) ->
                        assertThatThrownBy(() -> session.execute(statement)).hasMessageContaining(advice));
        assertThatThrownBy(() -> session.execute("UPDATE t SET EXPIRES AFTER ? SECOND", MINUTE))
                .hasMessageContaining("takes no unit");
        assertThatThrownBy(() -> session.execute("UPDATE t SET EXPIRES AFTER ?", Period.ofDays(1)))
                .hasMessageContaining("Give a Duration");
    }

    @Test
    void badDurationsAreRefusedByName() {
        Table<Integer, Integer> table = numbers(store.connect());
        for (Duration bad : List.of(
                Duration.ofNanos(-1),
                Duration.ofDays(400_000),
                Duration.ofSeconds(Long.MAX_VALUE),
                Duration.ofSeconds(Long.MIN_VALUE))) {
            assertFails(1264, () -> table.expiringAfter(bad), "lifetime", bad.toString());
            assertFails(1264, () -> table.waitingAtMost(bad), "lock wait", bad.toString());
        }
        assertFails(1048, () -> table.expiringAfter(null), "lifetime");
        assertFails(1048, () -> table.waitingAtMost(null), "lock wait");
        table.expiringAfter(Duration.ofNanos(1)).put(1, 1);
        assertThat(table.get(1)).as("a part of a millisecond is not zero").contains(1);
    }

    @Test
    void statementsSetAndShowDeadlines() {
        Session session = store.connect();
        Instant now = store.clock.instant();
        session.execute("CREATE TABLE t (k INT PRIMARY KEY, expires INT)");
        session.execute(
                "INSERT INTO t VALUES (1, 1 EXPIRES AFTER 2 DAYS), (2, 2, EXPIRES AT '2026-03-01 12:00'), (3, 3 expires never), (4, 4)");
        session.execute(
                "REPLACE INTO t VALUES (5, 5 EXPIRES AFTER ?), (6, 6 EXPIRES AFTER INTERVAL 1.5 MINUTE)", MINUTE);
        session.execute("UPDATE t SET EXPIRES AFTER 1 HOUR WHERE k = 3");
        session.execute("UPDATE t SET expires = expires + 1 EXPIRES NEVER WHERE k = 1");
        session.execute("UPDATE t SET expires = 9 WHERE k = 2");
        assertThat(session.execute("SELECT *, EXPIRES() FROM t").rows())
                .containsExactly(
                        List.of(1, 2, "never"),
                        List.of(2, 9, Instant.parse("2026-03-01T12:00:00Z")),
                        List.of(3, 3, now.plusSeconds(3600)),
                        List.of(4, 4, "never"),
                        List.of(5, 5, now.plusSeconds(60)),
                        List.of(6, 6, now.plusSeconds(90)));
        assertThat(session.execute("SELECT expires(), expires FROM t").columns())
                .containsExactly("EXPIRES()", "expires");

        assertFails(1264, () -> session.execute("UPDATE t SET EXPIRES AFTER -1 DAY"), "-1 DAY");
        assertFails(
                1264, () -> session.execute("UPDATE t SET EXPIRES AFTER 99999999999999999999999 WEEKS"), "lifetime");
        assertFails(1264, () -> session.execute("UPDATE t SET EXPIRES AT '1969-01-01'"), "deadline");
        assertFails(1064, () -> session.execute("UPDATE t SET EXPIRES AFTER 1"), "SECOND");
        assertFails(
                1064,
                () -> session.execute("INSERT INTO t VALUES (9, 9) EXPIRES AFTER 1 DAY"),
                "inside each row's parentheses");
        session.execute("CREATE TEMPORARY TABLE u (k INT PRIMARY KEY, v INT)");
        assertFails(1235, () -> session.execute("INSERT INTO u VALUES (1, 1 EXPIRES AFTER 1 DAY)"), "temporary");
    }
}
