package io.xastore.jobs;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Pair;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreConnection;
import io.xastore.Table;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The code of docs/work-queue.md. */
class WorkQueueTest {
    private static final Instant NOON = Instant.parse("2026-01-01T12:00:00Z");

    @RegisterExtension
    final TestStore store = new TestStore();

    private final List<String> done = new CopyOnWriteArrayList<>();

    static Table<Pair<Instant, UUID>, String> jobs(StoreConnection connection) {
        return connection.table("jobs", Codec.pair(Codec.INSTANT, Codec.UUID), Codec.STRING);
    }

    static void schedule(StoreConnection connection, String job, Instant due) {
        jobs(connection).put(Pair.of(due, UUID.randomUUID()), job);
    }

    static int runDue(StoreConnection connection, Instant now, Predicate<String> succeeds) {
        Table<Pair<Instant, UUID>, String> jobs = jobs(connection);
        Range<Pair<Instant, UUID>> due = Range.before(Pair.of(now, new UUID(0, 0)));

        List<Map.Entry<Pair<Instant, UUID>, String>> claimed = jobs.claim(due, 10);
        for (Map.Entry<Pair<Instant, UUID>, String> job : claimed) {
            jobs.remove(job.getKey());
            if (!succeeds.test(job.getValue())) {
                schedule(connection, job.getValue(), now.plus(Duration.ofMinutes(1)));
            }
        }
        return claimed.size();
    }

    private int work(Instant now, Predicate<String> succeeds) {
        try (Session session = store.connect()) {
            session.begin();
            int claimed = runDue(session, now, succeeds);
            session.commit();
            return claimed;
        }
    }

    private void scheduleForNoon(String job) {
        try (Session session = store.connect()) {
            schedule(session, job, NOON);
        }
    }

    @Test
    void aJobWaitsUntilItIsDueAndForAMinuteAfterAFailure() {
        scheduleForNoon("job");
        assertThat(work(NOON.minusSeconds(1), done::add)).isZero();
        assertThat(work(NOON.plusSeconds(1), job -> false)).isOne();
        assertThat(work(NOON.plusSeconds(60), done::add)).isZero();
        assertThat(work(NOON.plusSeconds(62), done::add)).isOne();
        assertThat(work(NOON.plusSeconds(3600), done::add)).isZero();
        assertThat(done).containsExactly("job");
    }

    @Test
    void aClaimedJobIsPassedOverUntilItsWorkerRollsBack() {
        scheduleForNoon("claimed");
        try (Session slow = store.connect()) {
            slow.begin();
            assertThat(runDue(slow, NOON.plusSeconds(1), job -> true)).isOne();
            scheduleForNoon("free");
            work(NOON.plusSeconds(1), done::add);
            assertThat(done).containsExactly("free");
            slow.rollback();
        }
        work(NOON.plusSeconds(1), done::add);
        assertThat(done).containsExactly("free", "claimed");
    }

    @Test
    void aJobThatCommitsAfterALaterOneHasRunIsNotStranded() {
        try (Session slow = store.connect()) {
            slow.begin();
            schedule(slow, "committed late", NOON.minusSeconds(1));
            scheduleForNoon("committed first");
            work(NOON.plusSeconds(1), done::add);
            slow.commit();
        }
        work(NOON.plusSeconds(1), done::add);
        assertThat(done).containsExactly("committed first", "committed late");
    }

    @Test
    void severalWorkersRunEachJobOnce() throws Exception {
        List<String> all = IntStream.range(0, 200).mapToObj(String::valueOf).toList();
        all.forEach(this::scheduleForNoon);
        Threads.inParallel(
                8, worker -> () -> Threads.until("no job to be free", () -> work(NOON.plusSeconds(1), done::add) == 0));
        assertThat(done).containsExactlyInAnyOrderElementsOf(all);
    }
}
