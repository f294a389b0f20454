package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.xastore.harness.Build;
import io.xastore.harness.Debugger;
import io.xastore.harness.Http;
import io.xastore.harness.Jvm;
import io.xastore.harness.Moment;
import io.xastore.harness.PayaraMicro;
import io.xastore.harness.Ports;
import io.xastore.harness.ShopClient;
import io.xastore.harness.XaStoreCommand;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * The example on a Payara that is one of three members. Payara recovers only once, as it starts, so its member must have found the
 * others and caught up by then.
 */
@Tag("payara")
class PayaraMemberIT {
    private final List<Process> members = new ArrayList<>();
    private PayaraMicro micro;

    @AfterEach
    void stop() {
        members.forEach(member -> Jvm.kill(member.toHandle()));
        if (micro != null) {
            micro.close();
        }
    }

    @Test
    void aServerThatIsKilledInMidCommitFinishesItsBranchesAsItRejoins() throws Exception {
        Ports free = Ports.free();
        String peers = "clusterPeers=a=%1$s:%2$d,b=%1$s:%3$d,payara=%1$s:%4$d"
                .formatted(Ports.HOST, free.http(), free.https(), free.admin());
        XaStoreCommand a = new XaStoreCommand(Build.emptyDirectory("payara-peer-a"));
        XaStoreCommand b = new XaStoreCommand(Build.emptyDirectory("payara-peer-b"));
        members.add(a.serve("clusterMember=a", peers));
        members.add(b.serve("clusterMember=b", peers));
        micro = new PayaraMicro("payara-member", Build.FULL_RAR, "clusterMember=payara", peers);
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
        a.run("shell", "-e", "CREATE TABLE meanwhile (k INT PRIMARY KEY, v INT)");
        assertThat(b.query("SHOW TRANSACTIONS"))
                .extracting(branch -> branch.getString("State") + " by " + branch.getString("Member"))
                .containsExactly("PREPARED by payara", "PREPARED by payara");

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
        await().atMost(PATIENCE).untilAsserted(() -> {
            assertThat(b.query("XA RECOVER")).isEmpty();
            assertThat(a.query("SHOW CLUSTER").stream()
                            .map(member -> member.getString("State") + member.getString("History"))
                            .distinct())
                    .singleElement()
                    .asString()
                    .startsWith("UP");
        });
    }
}
