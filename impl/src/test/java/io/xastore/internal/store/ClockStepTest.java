package io.xastore.internal.store;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Session;
import io.xastore.testing.TestStore;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Setting the wall clock changes no duration. */
class ClockStepTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private final Session session = store.connect();

    @Test
    void aStepForwardsTimesNothingOutAndPurgesNothing() throws Exception {
        prepared(session, "x", () -> numbers(session).put(0, 0));
        numbers(session).put(1, 1);
        session.execute("FLUSH BINARY LOGS");
        store.engine().housekeeping.checkpoint();
        session.begin();
        numbers(session).put(2, 2);

        store.clock.step(Duration.ofDays(365));
        store.engine().transactions.expire();
        session.commit();
        store.engine().housekeeping.purge();
        assertThat(store.disk().list()).contains("binlog.000001");
        assertThat(session.execute("SHOW STATUS").rows()).contains(List.of("Oldest_in_doubt_seconds", "0"));
    }

    @Test
    void aStepBackDelaysNoTimeout() {
        session.begin();
        numbers(session).put(1, 1);
        store.clock.step(Duration.ofDays(-365));
        store.clock.advance(Duration.ofHours(1));
        assertFails(1613, session::commit);
    }
}
