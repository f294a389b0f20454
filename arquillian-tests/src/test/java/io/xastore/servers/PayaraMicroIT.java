package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.xastore.harness.Debugger;
import io.xastore.harness.Http;
import io.xastore.harness.Jvm;
import io.xastore.harness.Moment;
import io.xastore.harness.PayaraMicro;
import io.xastore.harness.ShopClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Payara recovers once, as it starts. Each test leaves the server running, with nothing in doubt. */
@Tag("payara")
class PayaraMicroIT {
    private static PayaraMicro micro;
    private static ShopClient shop;

    private interface Holding {
        void in(Debugger debugger) throws InterruptedException;
    }

    @BeforeAll
    static void start() throws IOException {
        micro = new PayaraMicro();
        shop = new ShopClient(new Http(micro.ports(), "shop"));
        shop.http().awaitReady("stock");
    }

    @AfterAll
    static void stop() {
        micro.close();
    }

    /** Orders one of an item, and then kills the server once it has decided to commit an order of two. */
    private static void killAfterADecision(String item, Holding more) throws Exception {
        shop.setStock(item, 10);
        assertThat(shop.order(item + 1, item, 1).join().statusCode()).isEqualTo(200);
        shop.awaitShipments(item, List.of(1));
        micro.awaitIdleFeed();
        try (Debugger debugger = Debugger.attach(micro.ports())) {
            debugger.hold(Moment.AFTER_DECISION, () -> shop.order(item + 2, item, 2));
            more.in(debugger);
            micro.kill();
        }
    }

    private static void assertBothSidesCommitted(String item) {
        await().atMost(PATIENCE).untilAsserted(() -> {
            assertThat(shop.orders(item)).containsExactly(1, 2);
            assertThat(shop.stock(item)).isEqualTo(7);
        });
        shop.awaitShipments(item, List.of(1, 2));
    }

    @Test
    void theDocumentedSetUpRecoversFromAKillAlthoughAShellHasTheStoreOpen() throws Exception {
        shop.setStock("undecided", 10);
        killAfterADecision(
                "decided",
                debugger -> debugger.hold(Moment.BEFORE_DECISION, () -> shop.order("third", "undecided", 3)));
        Process shell = micro.command().shell();
        try {
            micro.restart();
            shop.http().awaitReady("stock");
            assertBothSidesCommitted("decided");
        } finally {
            Jvm.kill(shell.toHandle());
        }

        // This needs the undecided branch's locks, and would be refused had its receipt been kept.
        assertThat(shop.order("third", "undecided", 4).join().statusCode()).isEqualTo(200);
        assertThat(shop.orders("undecided")).containsExactly(4);
        assertThat(shop.stock("undecided")).isEqualTo(6);
        shop.awaitShipments("undecided", List.of(4));
    }

    /** A folder in the place of its next log file keeps the store from writing, as a full disk does, on any system. */
    @Test
    void aStartAtWhichTheStoreCannotWriteLosesNoDecision() throws Exception {
        killAfterADecision("full", debugger -> {});
        Path obstacle = Files.createDirectories(micro.command().store().resolve("draft.binlog/in the way"));
        micro.restart();
        shop.http().awaitReady("shipments");
        await().atMost(PATIENCE)
                .untilAsserted(() -> assertThat(shop.orders("full")).containsExactly(1, 2));
        assertThat(micro.command().query("XA RECOVER")).hasSize(1);
        micro.kill();

        Files.delete(obstacle);
        micro.restart();
        shop.http().awaitReady("stock");
        assertBothSidesCommitted("full");
    }

    @Test
    void aBranchWhoseDecisionPayaraHasDiscardedIsHeldForTheOperator() throws Exception {
        killAfterADecision("held", debugger -> {});
        Process rival = micro.command().serve("logFileSize=32MB");
        try {
            await().atMost(PATIENCE)
                    .until(() -> Files.readString(micro.command().store().resolveSibling("xastore.log"))
                            .contains("Serving"));
            micro.restart();
            micro.awaitLogged("could not answer a transaction manager's recovery");
            // Payara logs this once its recovery has ended.
            micro.awaitLogged("Asynchronous thread for incomplete");
            micro.kill();
        } finally {
            Jvm.kill(rival.toHandle());
        }

        micro.restart();
        shop.http().awaitReady("shipments");
        micro.awaitLogged("is held for an operator");
        await().atMost(PATIENCE)
                .untilAsserted(() -> assertThat(shop.orders("held")).containsExactly(1, 2));
        String xid = micro.command().query("XA RECOVER FORMAT='SQL'").get(0).getString("data");
        micro.command().run("shell", "-e", "XA COMMIT " + xid + "; XA FORGET " + xid);
        assertBothSidesCommitted("held");
    }
}
