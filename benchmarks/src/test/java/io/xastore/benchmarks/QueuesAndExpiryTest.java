package io.xastore.benchmarks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.XaStore;
import io.xastore.benchmarks.peers.JobQueue;
import io.xastore.benchmarks.peers.XaStoreQueue;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Keeps the code of the benchmarks expiry, queue and concurrency working. It measures nothing. */
@Timeout(60)
class QueuesAndExpiryTest {
    @TempDir
    Path directory;

    @Test
    void writersCountTheKeysThatTheyCommit() throws Exception {
        try (XaStore store = XaStore.open(directory)) {
            KeyWriters writers = new KeyWriters(store, Duration.ofHours(1), 2, 3);
            try (writers) {
                while (writers.written() < 30) {
                    Thread.sleep(1);
                }
            }
            assertThat(writers.alive()).isEqualTo(writers.written());
        }
    }

    @Test
    void workersDrainAQueueAgainAndAgainWithoutDeadlock() throws Exception {
        try (JobQueue queue = new XaStoreQueue(XaStore.open(directory))) {
            Drain drain = new Drain(queue, 4, 3);
            assertThat(drain.run(100).deadlocks()).isZero();
            assertThat(drain.run(100).deadlocks()).isZero();
        }
    }

    @Test
    void eachSubscriptionGetsTheWholeBacklog() throws Exception {
        try (XaStore store = XaStore.open(directory)) {
            SlowListener listener = new SlowListener(store, 20, Duration.ofMillis(1));
            assertThat(listener.perSecond(1)).isPositive();
            assertThat(listener.perSecond(4)).isPositive();
        }
    }

    @Test
    void aJobThatIsMissedOrTakenTwiceFailsTheRun() {
        Tally tally = new Tally(7, 1);
        assertThatThrownBy(() -> tally.checkEachOnce("Job")).hasMessage("Job 7 was handled 0 times");
        tally.add(7);
        tally.checkEachOnce("Job");
        tally.add(7);
        assertThatThrownBy(() -> tally.checkEachOnce("Job")).hasMessage("Job 7 was handled 2 times");
    }

    @Test
    void aMissingPostgreSqlIsExplained() {
        Options options = Options.parse(List.of("postgres=" + directory));
        assertThatThrownBy(() -> new QueueComparison(options)).hasMessageContaining("apt-get install postgresql");
    }
}
