package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.xastore.harness.Build;
import io.xastore.harness.Debugger;
import io.xastore.harness.Http;
import io.xastore.harness.Jvm;
import io.xastore.harness.Moment;
import io.xastore.harness.Ports;
import io.xastore.harness.ShopClient;
import io.xastore.harness.WildFly;
import io.xastore.harness.XaStoreCommand;
import jakarta.json.JsonObject;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The example, unchanged, on two WildFly servers that share one store with a third member. Each has its own database. */
@Tag("wildfly")
class ClusterIT {
    private final List<Process> processes = new CopyOnWriteArrayList<>();

    @AfterEach
    void stop() {
        processes.forEach(process -> Jvm.kill(process.toHandle()));
    }

    @Test
    void twoServersShareAStoreAndOneGoesOnWhenTheOtherIsKilled() throws Exception {
        Ports free = Ports.free();
        String peers =
                "c=%1$s:%2$d,a=%1$s:%3$d,b=%1$s:%4$d".formatted(Ports.HOST, free.http(), free.https(), free.admin());
        XaStoreCommand third = new XaStoreCommand(Build.emptyDirectory("cluster-c"));
        processes.add(third.serve("clusterMember=c", "clusterPeers=" + peers));
        WildFly a = new WildFly(Build.emptyDirectory("cluster-a"), Build.FULL_RAR);
        WildFly b = new WildFly(Build.emptyDirectory("cluster-b"), Build.FULL_RAR);
        FutureTask<Process> startingB = new FutureTask<>(() -> launch(b, "b", peers));
        new Thread(startingB).start();
        Process serverA;
        try {
            serverA = launch(a, "a", peers);
        } finally {
            startingB.get();
        }
        ShopClient onA = new ShopClient(new Http(a.ports(), "shop"));
        ShopClient onB = new ShopClient(new Http(b.ports(), "shop"));

        onA.setStock("tea", 10);
        onB.setStock("jam", 10);
        String receipt = placed(onA.order("first", "tea", 1));
        assertThat(placed(onB.order("first", "tea", 1))).isEqualTo(receipt);
        placed(onB.order("second", "tea", 2));
        assertThat(onA.stock("tea")).isEqualTo(7);
        await().atMost(PATIENCE)
                .until(
                        () -> Stream.of(onA, onB)
                                .flatMap(shop -> shop.shipments("tea").stream())
                                .sorted()
                                .toList(),
                        List.of(1, 2)::equals);
        third.awaitIdleFeed();

        try (Debugger debugger = Debugger.attach(a.ports())) {
            debugger.hold(Moment.AFTER_DECISION, () -> onA.order("interrupted", "tea", 3));
            Jvm.kill(serverA.toHandle());
        }
        // By the time that b ships, its recovery has run many times, and must have left a's branch alone.
        placed(onB.order("meanwhile", "jam", 4));
        onB.awaitShipments("jam", List.of(4));
        List<JsonObject> inDoubt = third.query("XA RECOVER FORMAT='SQL'");
        assertThat(inDoubt).hasSize(1);

        third.run("shell", "-e", "XA COMMIT " + inDoubt.get(0).getString("data"));
        assertThat(onB.stock("tea")).isEqualTo(4);
        await().atMost(PATIENCE).until(() -> onB.shipments("tea").contains(3));

        b.manage("undeploy", "deployment", "shop.war");
        b.manage("undeploy", "deployment", "xastore.rar");
        await().atMost(PATIENCE)
                .untilAsserted(() -> assertThat(threadsOf(startingB.get()))
                        .noneMatch(name -> name.matches("(?i).*(xastore|ratis|grpc|@group-).*|b-.*|timer[0-9]+")));
        assertThat(b.logFile()).content().doesNotContain("NoClassDefFoundError");
    }

    private Process launch(WildFly server, String member, String peers) throws Exception {
        Process process = server.launchShop(
                "-Dxastore.clusterMember=" + member,
                "-Dxastore.clusterPeers=" + peers,
                "-Dxastore.clusterTimeoutMillis=1min");
        processes.add(process);
        return process;
    }

    private static String placed(CompletableFuture<HttpResponse<String>> order) {
        assertThat(order.join().statusCode()).as(order.join().body()).isEqualTo(200);
        return order.join().body();
    }

    private static List<String> threadsOf(Process server) throws Exception {
        String dump = Jvm.run(List.of(
                Path.of(System.getProperty("java.home"), "bin", "jcmd").toString(),
                String.valueOf(server.pid()),
                "Thread.print"));
        return Pattern.compile("(?m)^\"([^\"]*)\"")
                .matcher(dump)
                .results()
                .map(name -> name.group(1))
                .toList();
    }
}
