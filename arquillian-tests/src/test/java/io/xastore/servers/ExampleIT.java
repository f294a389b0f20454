package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.awaitility.Awaitility.await;

import io.xastore.harness.Build;
import io.xastore.harness.Debugger;
import io.xastore.harness.ManagedServer;
import io.xastore.harness.Moment;
import io.xastore.harness.ShopClient;
import io.xastore.harness.XaStoreCommand;
import jakarta.json.JsonObject;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.arquillian.junit5.container.annotation.ArquillianTest;
import org.jboss.arquillian.test.api.ArquillianResource;
import org.jboss.shrinkwrap.api.ShrinkWrap;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The example's WAR, as it was built. */
@ArquillianTest
class ExampleIT {
    private final String item = UUID.randomUUID().toString();
    private final String requestId = UUID.randomUUID().toString();

    @ArquillianResource
    private ManagedServer server;

    private ShopClient shop;
    private XaStoreCommand command;

    @Deployment(testable = false)
    static WebArchive deployment() {
        return ShrinkWrap.createFromZipFile(WebArchive.class, Build.EXAMPLE.toFile());
    }

    @BeforeEach
    void stockFive() {
        shop = new ShopClient(server.application("shop"));
        command = new XaStoreCommand(server.installation().dataDirectory().resolve("xastore"));
        shop.setStock(item, 5);
    }

    @Test
    void anOrderIsSavedAndTakenFromStock() {
        assertThat(shop.order(requestId, item, 2).join().statusCode()).isEqualTo(200);
        assertThat(shop.orders(item)).containsExactly(2);
        assertThat(shop.stock(item)).isEqualTo(3);
        shop.awaitShipments(item, List.of(2));
    }

    @Test
    void aRefusedOrderLeavesNoRowAndNoReceipt() {
        HttpResponse<String> refusal = shop.order(requestId, item, 6).join();
        assertThat(refusal.statusCode()).isEqualTo(409);
        assertThat(refusal.body()).startsWith("Only 5 left");
        assertThat(shop.orders(item)).isEmpty();

        shop.setStock(item, 6);
        assertThat(shop.order(requestId, item, 6).join().statusCode()).isEqualTo(200);
        assertThat(shop.orders(item)).containsExactly(6);
        shop.awaitShipments(item, List.of(6));
    }

    @Test
    void simultaneousRepeatsOfARequestPlaceOneOrder() {
        List<HttpResponse<String>> answers = atOnce(unused -> shop.order(requestId, item, 2));
        assertThat(answers).extracting(HttpResponse::statusCode).containsOnly(200);
        assertThat(answers)
                .extracting(HttpResponse::body)
                .containsOnly(answers.get(0).body());
        assertThat(shop.orders(item)).containsExactly(2);
        assertThat(shop.stock(item)).isEqualTo(3);
    }

    @Test
    void simultaneousOrdersNeverOversell() {
        List<HttpResponse<String>> answers = atOnce(number -> shop.order(requestId + number, item, 1));
        assertThat(answers)
                .extracting(HttpResponse::statusCode)
                .containsExactlyInAnyOrder(200, 200, 200, 200, 200, 409, 409, 409);
        assertThat(shop.orders(item)).hasSize(5);
        assertThat(shop.stock(item)).isZero();
    }

    @Test
    void aKeyCannotBeUsedForADifferentOrder() {
        shop.order(requestId, item, 1).join();
        assertThat(shop.order(requestId, item, 2).join().statusCode()).isEqualTo(409);
        assertThat(shop.orders(item)).containsExactly(1);
    }

    @Test
    void anInvalidOrderIsABadRequest() {
        assertThat(shop.order(requestId, item, -1).join().statusCode()).isEqualTo(400);
        assertThat(shop.order("", item, 1).join().statusCode()).isEqualTo(400);
        assertThat(shop.stock(item)).isEqualTo(5);
    }

    /** One kill interrupts an order and the retry of a dead letter, because a restart is what takes the time. */
    @Test
    void deadlinesAndDeadLettersSurviveAKillAndEveryOrderIsShippedOnce() throws Exception {
        String recalled = "recalled-" + item;
        shop.setStock(recalled, 5);
        shop.recall(recalled);
        Instant began = Instant.now();
        place("retried", recalled, 1);
        place("left", recalled, 2);
        place("shipped", item, 1);
        shop.awaitShipments(item, List.of(1));
        assertThat(shop.shipments(recalled)).isEmpty();
        List<JsonObject> letters = command.query("SHOW DEAD LETTERS");
        assertThat(letters).hasSize(2).allSatisfy(letter -> {
            assertThat(letter.getString("Subscription")).isEqualTo("shipping");
            assertThat(letter.getInt("Attempts")).isEqualTo(3);
            assertThat(letter.getString("Error")).contains("has been recalled");
        });
        Instant deadline = deadlineOf("shipped");
        assertIsADayAfterACommitSince(began, deadline);

        shop.liftRecall(recalled);
        command.awaitIdleFeed();
        try (Debugger debugger = server.attachDebugger()) {
            debugger.holdDelivery(Moment.AFTER_DECISION, () -> retry(letters.get(0)));
            debugger.hold(Moment.AFTER_DECISION, () -> shop.order(requestId + "interrupted", item, 2));
            server.kill();
        }
        server.start();
        shop.http().awaitReady("stock");

        shop.awaitShipments(item, List.of(1, 2));
        shop.awaitShipments(recalled, List.of(1));
        assertThat(deadlineOf("shipped")).isEqualTo(deadline);
        assertIsADayAfterACommitSince(began, deadlineOf("interrupted"));
        assertThat(command.query("SHOW DEAD LETTERS")).containsExactly(letters.get(1));

        retry(letters.get(1));
        shop.awaitShipments(recalled, List.of(1, 2));
        // The database would refuse a second shipment of an order, and so leave a dead letter.
        command.awaitIdleFeed();
        await().atMost(PATIENCE).until(() -> command.query("SHOW DEAD LETTERS"), List::isEmpty);
        assertThat(command.query("SELECT k FROM outbox")).isEmpty();
        await().atMost(PATIENCE)
                .ignoreExceptions()
                .untilAsserted(() -> assertThat(server.wildFlyDecisions()).isEmpty());
    }

    private void place(String name, String ordered, int quantity) {
        assertThat(shop.order(requestId + name, ordered, quantity).join().statusCode())
                .isEqualTo(200);
    }

    private void retry(JsonObject letter) {
        String statement = "ALTER SUBSCRIPTION shipping RETRY '" + letter.getString("Gtid") + "'";
        assertThatNoException().isThrownBy(() -> command.run("shell", "-e", statement));
    }

    private Instant deadlineOf(String name) throws Exception {
        return Instant.parse(command.query("SELECT EXPIRES() FROM receipts WHERE k = '" + requestId + name + "'")
                .get(0)
                .getString("EXPIRES()"));
    }

    private static void assertIsADayAfterACommitSince(Instant began, Instant deadline) {
        assertThat(deadline.minus(Duration.ofDays(1))).isBetween(began.truncatedTo(ChronoUnit.MILLIS), Instant.now());
    }

    private static List<HttpResponse<String>> atOnce(IntFunction<CompletableFuture<HttpResponse<String>>> request) {
        List<CompletableFuture<HttpResponse<String>>> sent =
                IntStream.range(0, 8).mapToObj(request).toList();
        return sent.stream().map(CompletableFuture::join).toList();
    }
}
