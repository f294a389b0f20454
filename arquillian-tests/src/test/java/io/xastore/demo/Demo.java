package io.xastore.demo;

import static org.awaitility.Awaitility.await;

import io.xastore.harness.Build;
import io.xastore.harness.Debugger;
import io.xastore.harness.Http;
import io.xastore.harness.Jvm;
import io.xastore.harness.Moment;
import io.xastore.harness.ShopClient;
import io.xastore.harness.WildFly;
import io.xastore.harness.XaStoreCommand;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;

/** Runs the example on WildFly through a commit, a rollback and a crash. Every figure it prints is read back. */
public final class Demo {
    private static final String ITEM = "teapot";

    private final Path directory = Build.emptyDirectory("demo");
    private final WildFly wildFly = new WildFly(directory);
    private final ShopClient shop = new ShopClient(new Http(wildFly.ports(), "shop"));
    private Process server;

    private Demo() throws IOException {}

    /** With the argument {@code keep}, leaves the server up until this process is interrupted. */
    public static void main(String[] arguments) throws Exception {
        Demo demo = new Demo();
        demo.start();
        demo.commit();
        demo.rollBack();
        demo.crash();
        demo.recover();
        if (List.of(arguments).contains("keep")) {
            demo.invite();
        } else {
            demo.server.destroy();
            System.out.println("Done. To play with the server afterwards, run this again with -Ddemo=keep.");
        }
        demo.server.waitFor();
    }

    private void start() throws IOException, InterruptedException {
        System.out.println("Starting WildFly with xastore.rar and the example shop. Its log: " + wildFly.logFile());
        server = wildFly.launchShop();

        shop.setStock(ITEM, 10);
        show(10, List.of());
    }

    private void commit() {
        System.out.println("1. Ordering 3 teapots. One transaction writes to the database and to xastore.");
        order("first", 3);
        show(7, List.of(3));
        showShipments(List.of(3));
        new XaStoreCommand(wildFly.dataDirectory().resolve("xastore")).awaitIdleFeed();
    }

    private void rollBack() {
        System.out.println("2. Ordering 50. The order and its receipt are written, then the stock falls short.");
        order("second", 50);
        show(7, List.of(3));
    }

    private void crash() throws IOException, InterruptedException {
        System.out.println("3. Ordering 5, and killing the server between the two phases of the commit.");
        try (Debugger debugger = Debugger.attach(wildFly.ports())) {
            debugger.hold(Moment.AFTER_DECISION, () -> shop.order("third", ITEM, 5));
            show(7, List.of(3));
            Jvm.kill(server.toHandle());
        }
        System.out.println("   Both had prepared, neither had committed. Killed process " + server.pid() + ".");
    }

    private void recover() throws IOException {
        System.out.println("4. Restarting WildFly. Its recovery finishes the transaction on both sides.");
        server = wildFly.launchWithoutDebugger();
        shop.http().awaitReady("stock");
        await().atMost(Jvm.PATIENCE)
                .until(() -> shop.stock(ITEM) != 7 && shop.orders(ITEM).size() > 1);
        show(2, List.of(3, 5));
        showShipments(List.of(3, 5));
        System.out.println("5. The customer got no answer and sends that order again. It is not placed twice.");
        order("third", 5);
        show(2, List.of(3, 5));
    }

    private void invite() {
        System.out.print("""
                The server stays up until you press Ctrl-C. Try:
                  curl -X PUT 'ROOTstock/kettle?quantity=4'
                  curl ROOTorders -H 'Idempotency-Key: mine' -H 'Content-Type: application/json' -d '{"item":"kettle","quantity":1}'
                  curl ROOTorders
                  curl ROOTshipments
                  curl ROOTstock

                """.replace("ROOT", shop.http().root().toString()));
    }

    private void order(String requestId, int quantity) {
        HttpResponse<String> answer = shop.order(requestId, ITEM, quantity).join();
        System.out.println("   HTTP " + answer.statusCode() + " " + answer.body());
    }

    private void showShipments(List<Integer> expected) {
        shop.awaitShipments(ITEM, expected);
        System.out.println("   A message-driven bean has read the outbox: shipments of " + expected);
    }

    private void show(int expectedStock, List<Integer> expectedOrders) {
        int stock = shop.stock(ITEM);
        List<Integer> orders = shop.orders(ITEM);
        System.out.println("   xastore: " + stock + " teapots in stock    database: orders of " + orders);
        if (stock != expectedStock || !orders.equals(expectedOrders)) {
            throw new IllegalStateException("Expected " + expectedStock + " in stock and orders of " + expectedOrders);
        }
    }
}
