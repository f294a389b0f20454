package io.xastore.jobs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Change;
import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreConnection;
import io.xastore.StoreException;
import io.xastore.Subscription;
import io.xastore.XaStore;
import io.xastore.testing.Threads;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The code of docs/outbox.md. */
class OutboxTest {
    private final List<String> sent = new CopyOnWriteArrayList<>();
    private XaStore store;
    private Session session;

    static Subscription forward(XaStore store, Consumer<String> sender) {
        Map<String, String> properties = Map.of("tables", "outbox", "start", "earliest", "maxAttempts", "3");
        return store.subscribe("sender", properties, transaction -> {
            for (Change change : transaction.changes()) {
                change.value(Codec.STRING).ifPresent(sender);
            }
        });
    }

    static void post(StoreConnection connection, String message) {
        connection
                .table("outbox", Codec.UUID, Codec.STRING)
                .expiringAfter(Duration.ZERO)
                .put(UUID.randomUUID(), message);
    }

    @BeforeEach
    void open(@TempDir Path directory) {
        store = XaStore.open(directory);
        session = store.connect();
    }

    @AfterEach
    void close() {
        store.close();
    }

    private void awaitSent(String... messages) {
        Threads.until("the messages", () -> sent.size() >= messages.length);
        assertThat(sent).containsExactly(messages);
    }

    @Test
    void onlyCommittedMessagesAreSentAndNoRowIsLeft() {
        forward(store, sent::add);
        session.begin();
        post(session, "rolled back");
        session.rollback();
        session.begin();
        post(session, "committed");
        session.commit();

        awaitSent("committed");
        assertThat(session.table("outbox", Codec.UUID, Codec.STRING).scan(Range.all()))
                .isEmpty();
    }

    @Test
    void aMessageNeedsASubscriptionButWaitsForOneThatHasStopped() {
        assertThatThrownBy(() -> post(session, "too early"))
                .isInstanceOf(StoreException.class)
                .hasMessageContaining("no subscription");
        forward(store, sent::add).close();
        post(session, "meanwhile");

        forward(store, sent::add);
        awaitSent("meanwhile");
    }

    @Test
    void aMessageThatKeepsFailingIsSetAsideUntilItIsRetried() {
        AtomicBoolean repaired = new AtomicBoolean();
        forward(store, message -> {
            if (message.equals("refused") && !repaired.get()) {
                throw new IllegalStateException("No such address");
            }
            sent.add(message);
        });
        post(session, "refused");
        post(session, "later");
        awaitSent("later");
        assertThat(session.execute("SHOW DEAD LETTERS").rows())
                .singleElement()
                .asString()
                .contains("No such address");

        repaired.set(true);
        session.execute("ALTER SUBSCRIPTION sender RETRY ALL");
        Threads.until(
                "the dead letter to go",
                () -> session.execute("SHOW DEAD LETTERS").rows().isEmpty());
        assertThat(sent).containsExactly("later", "refused");
    }
}
