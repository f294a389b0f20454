package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.xastore.harness.Debugger;
import io.xastore.harness.Http;
import io.xastore.harness.Moment;
import io.xastore.harness.PayaraMicro;
import io.xastore.harness.ShopClient;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("payara")
class PayaraMicroIT {
    @Test
    void theDocumentedSetUpRecoversFromAKill() throws Exception {
        try (PayaraMicro micro = new PayaraMicro()) {
            ShopClient shop = new ShopClient(new Http(micro.ports(), "shop"));
            shop.http().awaitReady("stock");
            shop.setStock("decided", 10);
            shop.setStock("undecided", 10);
            assertThat(shop.order("first", "decided", 1).join().statusCode()).isEqualTo(200);

            shop.awaitShipments("decided", List.of(1));
            micro.awaitIdleFeed();
            try (Debugger debugger = Debugger.attach(micro.ports())) {
                debugger.hold(Moment.AFTER_DECISION, () -> shop.order("second", "decided", 2));
                debugger.hold(Moment.BEFORE_DECISION, () -> shop.order("third", "undecided", 3));
                micro.kill();
            }
            micro.restart();
            shop.http().awaitReady("stock");

            await().atMost(PATIENCE).untilAsserted(() -> {
                assertThat(shop.orders("decided")).containsExactly(1, 2);
                assertThat(shop.stock("decided")).isEqualTo(7);
            });
            // This needs the undecided branch's locks, and would be refused had its receipt been kept.
            assertThat(shop.order("third", "undecided", 4).join().statusCode()).isEqualTo(200);
            assertThat(shop.orders("undecided")).containsExactly(4);
            assertThat(shop.stock("undecided")).isEqualTo(6);
            shop.awaitShipments("decided", List.of(1, 2));
            shop.awaitShipments("undecided", List.of(4));
        }
    }
}
