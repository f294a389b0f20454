package io.xastore.servers;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.harness.Build;
import io.xastore.harness.ManagedServer;
import io.xastore.harness.ShopClient;
import java.net.http.HttpResponse;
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

    @Deployment(testable = false)
    static WebArchive deployment() {
        return ShrinkWrap.createFromZipFile(WebArchive.class, Build.EXAMPLE.toFile());
    }

    @BeforeEach
    void stockFive() {
        shop = new ShopClient(server.application("shop"));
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

    private static List<HttpResponse<String>> atOnce(IntFunction<CompletableFuture<HttpResponse<String>>> request) {
        List<CompletableFuture<HttpResponse<String>>> sent =
                IntStream.range(0, 8).mapToObj(request).toList();
        return sent.stream().map(CompletableFuture::join).toList();
    }
}
