package io.xastore.jobs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.StoreConnection;
import io.xastore.Table;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The code of docs/idempotency-keys.md. */
class IdempotencyKeysTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    static String once(StoreConnection connection, String requestId, Supplier<String> work) {
        Table<String, String> answers =
                connection.table("answers", Codec.STRING, Codec.STRING).expiringAfter(Duration.ofDays(1));

        Optional<String> earlier = answers.getForUpdate(requestId);
        if (earlier.isPresent()) {
            return earlier.get();
        }
        String answer = work.get();
        answers.put(requestId, answer);
        return answer;
    }

    private String request(Supplier<String> work) {
        try (Session session = store.connect()) {
            session.begin();
            String answer = once(session, "request", work);
            session.commit();
            return answer;
        }
    }

    @Test
    void aRepeatGetsTheFirstAnswerForADayEvenAfterACrash() {
        assertThat(request(() -> "first")).isEqualTo("first");
        store.crash();
        store.clock.advance(Duration.ofHours(23));
        assertThat(request(() -> "second")).isEqualTo("first");
        store.clock.advance(Duration.ofHours(2));
        assertThat(request(() -> "third")).isEqualTo("third");
    }

    @Test
    void aRepeatWaitsForARequestThatIsStillRunning() throws Exception {
        try (Session session = store.connect()) {
            session.begin();
            once(session, "request", () -> "first");
            Threads.Running repeat =
                    Threads.blocked(() -> assertThat(request(() -> "second")).isEqualTo("first"));
            session.commit();
            repeat.join();
        }
    }

    @Test
    void aRequestThatFailedCanBeSentAgain() {
        assertThatThrownBy(() -> request(() -> {
                    throw new IllegalStateException("Out of stock");
                }))
                .hasMessage("Out of stock");
        assertThat(request(() -> "second")).isEqualTo("second");
    }
}
