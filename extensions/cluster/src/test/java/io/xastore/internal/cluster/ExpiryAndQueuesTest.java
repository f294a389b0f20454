package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.testing.StoredRows;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Deadlines, claims, dead letters and concurrent delivery among three members, each with a clock of its own. */
@Execution(ExecutionMode.CONCURRENT)
class ExpiryAndQueuesTest {
    private static final List<String> MEMBERS = List.of("a", "b", "c");
    private static final Duration INSTANT = Duration.ofMillis(1);
    private static final Duration HOUR = Duration.ofHours(1);

    /** Longer than a test takes, and shorter than a clock is wrong by. */
    private static final Duration LIFETIME = Duration.ofMinutes(20);

    /** A running clock, whose time of day can be wrong. */
    private final class MemberClock implements StoreClock {
        volatile Duration error = Duration.ZERO;

        @Override
        public Instant instant() {
            return Instant.now().plusNanos(skippedNanos.get()).plus(error);
        }

        @Override
        public long nanos() {
            return System.nanoTime() + skippedNanos.get();
        }
    }

    private final AtomicLong skippedNanos = new AtomicLong();
    private final Map<String, MemberClock> clocks = new HashMap<>();
    private final List<String> up = new ArrayList<>(MEMBERS);
    private TestCluster cluster;

    @BeforeEach
    void configure(@TempDir Path root) {
        cluster = new TestCluster(root, "a", "b", "c").with("transactionTimeoutSeconds", "3600");
        for (String member : MEMBERS) {
            clocks.put(member, new MemberClock());
            cluster.withClock(member, clocks.get(member));
        }
    }

    @AfterEach
    void stop() {
        cluster.close();
    }

    private void start() {
        cluster.start("a", "b", "c").upgraded().put("a", 0, 0);
    }

    private void stop(String member) {
        cluster.stop(member);
        up.remove(member);
        cluster.ready();
    }

    private String withRole(String role) {
        Threads.until("a " + role, () -> cluster.withRole(role).stream().anyMatch(up::contains));
        return cluster.withRole(role).stream().filter(up::contains).findFirst().orElseThrow();
    }

    /** Lets time pass on every member, in steps too small to look like a leap to one who reads both of its clocks meanwhile. */
    private void skip(Duration duration) {
        for (long second = 0; second < duration.toSeconds(); second++) {
            skippedNanos.addAndGet(1_000_000_000);
        }
    }

    private long trueMillis() {
        return new MemberClock().millis();
    }

    private void put(String member, int key, Duration lifetime) {
        Threads.until(
                member + " to write",
                () -> TestCluster.succeeds(() -> {
                    try (Session session = cluster.connect(member)) {
                        table(session, "t").expiringAfter(lifetime).put(key, key);
                    }
                }));
    }

    private Set<Integer> visibleOn(String member) {
        try (Session session = cluster.connect(member)) {
            return TestStore.rows(table(session, "t").scan(Range.all())).keySet();
        }
    }

    private Map<Integer, Long> storedOn(String member) {
        cluster.rows(member, "SHOW TABLES");
        return StoredRows.deadlines(cluster.engine(member), "t");
    }

    /** Waits until the running members store no other rows, and checks that they agree on the deadlines. */
    private void awaitOnly(Integer... keys) {
        for (String member : up) {
            Threads.until(
                    member + " to store only " + List.of(keys),
                    () -> Set.of(keys).containsAll(storedOn(member).keySet()));
        }
        for (String member : up) {
            assertThat(storedOn(member)).containsOnlyKeys(keys).isEqualTo(storedOn(up.get(0)));
            StoredRows.assertIndexIsExact(cluster.engine(member), "t");
        }
    }

    private String pauseOn(String member) {
        return cluster.rows(member, "SHOW STATUS").stream()
                .filter(row -> row.get(0).equals("Expiry_paused"))
                .map(row -> row.get(1).toString())
                .findFirst()
                .orElse("");
    }

    private void setWrong(String member, Duration error) {
        clocks.get(member).error = error;
        awaitPause(member);
    }

    private void awaitPause(String wrong) {
        for (String member : up) {
            Threads.until(
                    member + " to pause",
                    () -> pauseOn(member).contains(member.equals(wrong) ? "clock" : "clock of member " + wrong));
        }
    }

    private void putRight(String member) {
        clocks.get(member).error = Duration.ZERO;
        up.forEach(each -> Threads.until(each + " to go on", () -> pauseOn(each).isEmpty()));
    }

    @Test
    void membersAgreeOnDeadlinesAndRemovalsWhoeverLeads() {
        start();
        put("a", 1, LIFETIME);
        put("b", 2, LIFETIME);
        put("c", 3, HOUR);
        put("b", 4, INSTANT);
        awaitOnly(0, 1, 2, 3);

        String leader = withRole("LEADER");
        stop(leader);
        cluster.put(up.get(0), 2, 2);
        skip(LIFETIME);
        up.forEach(member -> assertThat(visibleOn(member)).containsExactly(0, 2, 3));
        awaitOnly(0, 2, 3);
        cluster.start(leader).ready();
        up.add(leader);
        awaitOnly(0, 2, 3);
        cluster.assertAgree("t");
    }

    @ParameterizedTest
    @ValueSource(strings = {"LEADER", "FOLLOWER"})
    void aClockThatIsAnHourOffHidesAndRemovesNothingEarly(String role) {
        start();
        put("a", 1, LIFETIME);
        for (Duration error : List.of(HOUR, HOUR.negated())) {
            String wrong = withRole(role);
            setWrong(wrong, error);
            assertGoesByTheTrueTime(wrong);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = 1)
    void soDoesOneThatIsOffWhenItsMemberStarts(int hours) {
        start();
        put("a", 1, LIFETIME);
        String wrong = withRole("FOLLOWER");
        cluster.stop(wrong);
        clocks.get(wrong).error = Duration.ofHours(hours);
        cluster.start(wrong).ready();
        assertThat(visibleOn(wrong)).containsExactly(0, 1);
        awaitPause(wrong);
        assertGoesByTheTrueTime(wrong);
    }

    private void assertGoesByTheTrueTime(String wrong) {
        long before = trueMillis();
        put(wrong, 2, LIFETIME);
        put(wrong, 3, INSTANT);
        assertThat(storedOn(wrong).get(2) - LIFETIME.toMillis()).isBetween(before - 10_000, trueMillis() + 10_000);
        for (String member : up) {
            Threads.until(
                    member + " to hide the expired row",
                    () -> !visibleOn(member).contains(3));
            assertThat(visibleOn(member)).containsExactly(0, 1, 2);
            assertThat(pauseOn(member)).isNotEmpty();
            assertThat(storedOn(member)).containsOnlyKeys(0, 1, 2, 3);
        }
        putRight(wrong);
        awaitOnly(0, 1, 2);
    }

    @Test
    void removalFailsNoTransactionOfAnotherMemberAndPassesOverAPreparedBranch() throws Exception {
        start();
        String follower = withRole("FOLLOWER");
        IntStream.rangeClosed(1, 4).forEach(key -> put(follower, key, LIFETIME));
        Session promising = cluster.connect(follower);
        Xid xid = prepared(promising, "x", () -> table(promising, "t").merge(1, 10, Integer::sum));
        // A wrong clock holds the removal back until a transaction has locked and read the expired rows.
        setWrong(follower, HOUR.negated());
        skip(LIFETIME);
        Threads.until("the rows to expire", () -> visibleOn(follower).equals(Set.of(0)));
        Session session = cluster.connect(follower);
        Table<Integer, Integer> table = table(session, "t");
        session.begin();
        assertThat(table.expiringAfter(HOUR).putIfAbsent(2, 20)).isTrue();
        assertThat(table.getForUpdate(3)).isEmpty();
        assertThat(table.scan(Range.from(4))).isEmpty();
        putRight(follower);
        awaitOnly(0, 1);

        session.commit();
        awaitOnly(0, 1, 2);
        // It has kept the deadline of the row that it changed.
        promising.xaResource().commit(xid, false);
        awaitOnly(0, 2);
        assertThat(table.get(2)).contains(20);
    }

    @Test
    void aRowThatATransactionHasSeenIsNotRemovedUnderItByAnotherMember() {
        start();
        String follower = withRole("FOLLOWER");
        put(follower, 1, LIFETIME);
        put(follower, 2, INSTANT);
        awaitOnly(0, 1);
        Session session = cluster.connect(follower);
        Table<Integer, Integer> table = table(session, "t");
        String leader = withRole("LEADER");
        setWrong(follower, HOUR.negated());
        put(follower, 2, INSTANT);
        Threads.until("the row to expire", () -> !visibleOn(follower).contains(2));
        skip(Duration.ofSeconds(5));
        session.begin();
        assertThat(table.get(1)).contains(1);
        skip(LIFETIME);
        putRight(follower);
        // One round would have removed both.
        awaitOnly(0, 1);
        assertThat(visibleOn(leader)).containsExactly(0);
        table.put(1, table.get(1).orElseThrow() + 1);
        session.commit();
        assertThat(visibleOn(leader)).containsExactly(0, 1);
        awaitOnly(0, 1);
    }

    @Test
    void ofTwoMembersThatClaimOneRowOnlyOneCommits() {
        start();
        table(cluster.connect("a"), "done").put(-1, 0);
        List<Session> workers = List.of(cluster.connect("a"), cluster.connect("b"));
        for (Session worker : workers) {
            worker.begin();
            assertThat(table(worker, "t").claim(Range.all(), 1)).containsExactly(Map.entry(0, 0));
            table(worker, "t").remove(0);
            table(worker, "done").put(workers.indexOf(worker), 1);
        }
        workers.get(0).commit();
        assertThat(catchThrowableOfType(StoreException.class, workers.get(1)::commit)
                        .retryable())
                .isTrue();
        assertThat(TestStore.rows(table(cluster.connect("c"), "done").scan(Range.all())))
                .containsOnlyKeys(-1, 0);
        assertThat(visibleOn("c")).isEmpty();
    }

    @Test
    void aDeadLetterOfOneMemberIsRetriedThroughAnother() {
        start();
        Map<String, String> properties = Map.of("tables", "t", "maxAttempts", "2");
        cluster.store("a").subscribe("s", properties, commit -> {
            throw new IllegalStateException("Poisoned");
        });
        cluster.put("b", 1, 10);
        Threads.until(
                "a dead letter", () -> !cluster.rows("c", "SHOW DEAD LETTERS").isEmpty());
        List<List<Object>> letters = cluster.rows("a", "SHOW DEAD LETTERS");
        assertThat(cluster.rows("b", "SHOW DEAD LETTERS")).isEqualTo(letters).hasSize(1);
        stop("a");

        List<Integer> delivered = new CopyOnWriteArrayList<>();
        cluster.store("b")
                .subscribe(
                        "s",
                        properties,
                        commit -> delivered.add(
                                commit.changes().get(0).value(Codec.INT).orElseThrow()));
        cluster.put("c", 2, 20);
        Threads.until("a delivery", () -> !delivered.isEmpty());
        cluster.rows("c", "ALTER SUBSCRIPTION s RETRY '" + letters.get(0).get(1) + "'");
        Threads.until(
                "the letter to end",
                () -> cluster.rows("c", "SHOW DEAD LETTERS").isEmpty());
        assertThat(delivered).containsExactly(20, 10);
    }

    @Test
    void concurrentDeliveryGoesOnWhereAStoppedMemberLeftOff() {
        start();
        Map<String, String> properties = Map.of("tables", "t", "concurrency", "4", "batchSize", "1");
        List<Integer> first = new CopyOnWriteArrayList<>();
        cluster.store("a").subscribe("s", properties, commit -> {
            int value = commit.changes().get(0).value(Codec.INT).orElseThrow();
            if (value == 0) {
                throw new IllegalStateException("Not here");
            }
            first.add(value);
        });
        // The first commit holds up the others of its key, and those of the other keys overtake them.
        IntStream.range(0, 12).forEach(value -> cluster.put("b", value % 3, value));
        Threads.until("the other keys to be delivered", () -> first.size() == 8);
        List<Integer> second = new CopyOnWriteArrayList<>();
        cluster.store("b")
                .subscribe(
                        "s",
                        properties,
                        commit -> second.add(
                                commit.changes().get(0).value(Codec.INT).orElseThrow()));
        stop("a");
        cluster.put("c", 0, 12);
        Threads.until("the rest to be delivered", () -> second.contains(12));

        assertThat(first.stream().filter(value -> value % 3 == 1)).containsExactly(1, 4, 7, 10);
        assertThat(first.stream().filter(value -> value % 3 == 2)).containsExactly(2, 5, 8, 11);
        assertThat(second.stream().filter(value -> value % 3 == 0)).containsExactly(0, 3, 6, 9, 12);
        // Only the last of a key can have been delivered, and not yet recorded, when the member stopped.
        assertThat(second).doesNotContain(1, 2, 4, 5, 7, 8);
    }

    @Test
    void aClusterOfFormatOneRefusesWhatNeedsFormatTwoByName() throws Exception {
        cluster.start("a", "b").ready();
        try (PlayedFollower unused = new PlayedFollower(cluster.portOf("c"), request -> PlayedFollower.Fate.ARRIVES)) {
            cluster.awaitState("a", "c", "UP");
            cluster.put("a", 0, 0);
            Session session = cluster.connect("a");
            assertFails(
                    1235,
                    () -> table(session, "t").expiringAfter(HOUR).put(1, 1),
                    "A deadline needs format 2",
                    "Upgrade c.");
            cluster.store("a").subscribe("limited", Map.of("maxAttempts", "1"), commit -> {
                throw new IllegalStateException("Poisoned");
            });
            cluster.store("a").subscribe("wide", Map.of("concurrency", "2"), commit -> {});
            cluster.put("a", 2, 2);
            for (String refusal : List.of("maxAttempts needs format 2", "concurrency above 1 needs format 2")) {
                Threads.until(
                        refusal,
                        () -> cluster.rows("a", "SHOW SUBSCRIPTIONS").toString().contains(refusal));
            }
            assertThat(cluster.rows("a", "SHOW DEAD LETTERS")).isEmpty();
            assertThat(visibleOn("b")).containsExactly(0, 2);
            assertThat(cluster.engine("a").segments.version()).isOne();
        }
    }
}
