package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.xastore.harness.Build;
import io.xastore.harness.Debugger;
import io.xastore.harness.Moment;
import io.xastore.harness.XaStoreCommand;
import jakarta.json.JsonObject;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jboss.arquillian.junit5.container.annotation.ArquillianTest;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The packaged command against a live server. */
@ArquillianTest
@Tag("wildfly")
class OperatorIT extends ProbeFixture {
    private XaStoreCommand command;

    @BeforeEach
    void connect() {
        probe.run("ejb", UUID.randomUUID().toString(), true);
        command = new XaStoreCommand(server.installation().dataDirectory().resolve("xastore"));
    }

    /** Decides a branch while its manager, which means to commit, is held up. Returns the application's HTTP status. */
    private int settle(String decision, String key) throws Exception {
        AtomicReference<CompletableFuture<HttpResponse<String>>> answer = new AtomicReference<>();
        try (Debugger debugger = server.attachDebugger()) {
            debugger.hold(
                    Moment.AFTER_DECISION, () -> answer.updateAndGet(unused -> probe.start("database-first", key)));
            List<JsonObject> inDoubt = command.query("XA RECOVER FORMAT='SQL'");
            assertThat(inDoubt).hasSize(1);
            command.run("shell", "-e", decision + " " + inDoubt.get(0).getString("data"));
            assertThat(command.run("status")).contains("HEURISTICALLY");
        }
        return answer.get().join().statusCode();
    }

    @Test
    void aHeuristicCommitThatAgreesWithTheManagerIsForgottenByIt() throws Exception {
        assertThat(settle("XA COMMIT", "agreeing")).isLessThan(300);
        assertThat(probe.places("agreeing")).isEqualTo(ProbeClient.STORE_AND_DATABASE);
        await().atMost(PATIENCE).until(() -> command.query("XA RECOVER").isEmpty());
    }

    @Test
    void aHeuristicRollbackThatDisagreesIsReportedToTheApplication() throws Exception {
        assertThat(settle("XA ROLLBACK", "disagreeing")).isEqualTo(500);
        assertThat(probe.places("disagreeing")).isEqualTo("database");
        assertThat(server.installation().logFile()).content(ISO_8859_1).contains("XA_HEURRB");
        for (JsonObject branch : command.query("XA RECOVER FORMAT='SQL'")) {
            command.run("shell", "-e", "XA FORGET " + branch.getString("data"));
        }
        assertThat(command.query("SHOW TRANSACTIONS")).isEmpty();
        // WildFly keeps a heuristic outcome in its log for an administrator to clear.
        for (Path decision : server.wildFlyDecisions()) {
            Files.delete(decision);
        }
    }

    @Test
    void aBackupUnderLoadIsRestoredToAChosenGtid() throws Exception {
        Path directory = Build.emptyDirectory("backup");
        AtomicBoolean enough = new AtomicBoolean();
        AtomicInteger written = new AtomicInteger();
        Runnable writing = () -> probe.run("ejb", String.format("load-%06d", written.incrementAndGet()), true);
        CompletableFuture<Void> load = CompletableFuture.runAsync(() -> {
            while (!enough.get()) {
                writing.run();
            }
        });
        try {
            command.run("backup", directory.resolve("backup"));
        } finally {
            enough.set(true);
            load.join();
        }
        writing.run();
        int wanted = written.get();
        String gtid = command.query("SHOW STATUS").get(0).getString("Value");
        writing.run();

        new XaStoreCommand(directory.resolve("backup"))
                .run("restore", directory.resolve("restored"), "--logs", command.store(), "--to-gtid", gtid);
        XaStoreCommand restored = new XaStoreCommand(directory.resolve("restored"));
        assertThat(restored.query("SELECT COUNT(*) FROM rows WHERE k LIKE 'load-%'")
                        .get(0)
                        .getInt("COUNT(*)"))
                .isEqualTo(wanted);
        assertThat(restored.run("verify")).contains("No damage");
    }
}
