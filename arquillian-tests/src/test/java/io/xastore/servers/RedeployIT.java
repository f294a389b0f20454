package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.xastore.harness.Build;
import io.xastore.harness.Http;
import io.xastore.harness.Jvm;
import io.xastore.harness.ShopClient;
import io.xastore.harness.WildFly;
import io.xastore.harness.XaStoreCommand;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** On a server of its own, since every redeployment also restarts all that depends on the rar. */
@Tag("wildfly")
class RedeployIT {
    private static final int REDEPLOYMENTS = 20;

    @Test
    void noThreadClassLoaderOrLockOutlivesTheRar() throws Exception {
        Path base = Build.emptyDirectory("redeploy");
        WildFly wildFly = new WildFly(base);
        // Caches that merely could let go of a class loader do so at once.
        Process server = wildFly.launchShop("-XX:SoftRefLRUPolicyMSPerMB=0", "-XX:MaxMetaspaceSize=1g");
        try {
            ShopClient shop = new ShopClient(new Http(wildFly.ports(), "shop"));
            shop.setStock("secret-item", 100);
            for (int round = 1; round <= REDEPLOYMENTS; round++) {
                assertThat(shop.order("r" + round, "secret-item", 1).join().statusCode())
                        .isEqualTo(200);
                wildFly.manage("redeploy", "deployment", "xastore.rar");
                shop.http().awaitReady("stock");
            }
            shop.awaitShipments("secret-item", Collections.nCopies(REDEPLOYMENTS, 1));
            assertThat(diagnose(server, "Thread.print")).containsOnlyOnce("xastore timers\"");
            assertThat(wildFly.logFile()).content(ISO_8859_1).doesNotContain("secret-item");

            wildFly.manage("undeploy", "deployment", "shop.war");
            Files.delete(base.resolve("deployments/xastore.rar"));
            await().atMost(PATIENCE).until(() -> Files.exists(base.resolve("deployments/xastore.rar.undeployed")));
            assertThat(diagnose(server, "Thread.print")).doesNotContain("\"xastore ", "io.xastore");
            assertThat(new XaStoreCommand(wildFly.dataDirectory().resolve("xastore"))
                            .query("SELECT v FROM stock")
                            .get(0)
                            .getInt("v"))
                    .isEqualTo(80);
            // Each idle thread of the server's own pools holds on to a task, and so to a deployment, until a reload.
            await().atMost(PATIENCE).until(() -> deploymentsInMemory(server), count -> count <= REDEPLOYMENTS / 4);
            wildFly.administer(Files.writeString(base.resolve("reload.cli"), "reload\n"));
            await().atMost(PATIENCE).until(() -> deploymentsInMemory(server), count -> count == 0);
            useFullRar(base, wildFly, shop);
        } finally {
            Jvm.kill(server.toHandle());
        }
    }

    /** RocksDB's library cannot be unloaded, so each deployment loads its own. */
    private static void useFullRar(Path base, WildFly wildFly, ShopClient shop) throws Exception {
        Path full = Build.file("rar/target/xastore-full.rar");
        wildFly.administer(Files.writeString(
                base.resolve("full.cli"), "deploy \"" + full + "\" --name=xastore.rar --runtime-name=xastore.rar\n"));
        wildFly.manage("deploy", "deployment", "shop.war");
        XaStoreCommand command = new XaStoreCommand(wildFly.dataDirectory().resolve("xastore"));
        for (int round = 1; round <= 3; round++) {
            shop.http().awaitReady("stock");
            if (round == 1) {
                command.run(
                        "shell",
                        "-e",
                        "DROP TABLE receipts; CREATE TABLE receipts (k TEXT PRIMARY KEY, v JSON) ENGINE=ROCKSDB");
            }
            // The same request each time: only its receipt, kept in RocksDB, stops it from being placed again.
            assertThat(shop.order("again", "secret-item", 5).join().statusCode())
                    .isEqualTo(200);
            assertThat(shop.stock("secret-item")).isEqualTo(75);
            wildFly.manage("redeploy", "deployment", "xastore.rar");
        }
    }

    private static long deploymentsInMemory(Process server) throws IOException, InterruptedException {
        diagnose(server, "GC.run");
        return diagnose(server, "VM.class_hierarchy", "io.xastore.internal.store.Store")
                .lines()
                .filter(line -> line.contains("io.xastore"))
                .count();
    }

    private static String diagnose(Process server, String... command) throws IOException, InterruptedException {
        Stream<String> jcmd = Stream.of(
                Path.of(System.getProperty("java.home"), "bin", "jcmd").toString(), "" + server.pid());
        return Jvm.run(Stream.concat(jcmd, Stream.of(command)).toList());
    }
}
