package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.xastore.feedprobe.Copies;
import io.xastore.feedprobe.Misconfigured;
import io.xastore.harness.Debugger;
import io.xastore.harness.Http;
import io.xastore.harness.ManagedServer;
import io.xastore.harness.Moment;
import io.xastore.harness.XaStoreCommand;
import io.xastore.probe.Probe;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jboss.arquillian.container.test.api.Deployer;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.arquillian.junit5.container.annotation.ArquillianTest;
import org.jboss.arquillian.test.api.ArquillianResource;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

@ArquillianTest
class FeedIT {
    private static final List<Moment> MOMENTS =
            List.of(Moment.BEFORE_DECISION, Moment.AFTER_DECISION, Moment.BETWEEN_COMMITS);

    @ArquillianResource
    private ManagedServer server;

    @ArquillianResource
    private Deployer deployer;

    private Http feed;
    private XaStoreCommand command;

    @Deployment(testable = false)
    static WebArchive deployment() {
        return ProbeClient.emptyArchive("feed")
                .addClass(Probe.class)
                .addPackage(Copies.class.getPackage())
                .deleteClass(Misconfigured.class);
    }

    @Deployment(name = "misconfigured", testable = false, managed = false)
    static WebArchive misconfigured() {
        return ProbeClient.emptyArchive("misconfigured").addClass(Misconfigured.class);
    }

    @BeforeEach
    void connect() {
        feed = server.application("feed");
        command = new XaStoreCommand(server.installation().dataDirectory().resolve("xastore"));
    }

    private void write(Object table, int from, int to) {
        feed.call("POST", "copies/" + table + "?from=" + from + "&to=" + to);
    }

    private void awaitCopies(Object table, int count) {
        String expected = IntStream.rangeClosed(1, count).boxed().toList().toString();
        await().atMost(PATIENCE)
                .untilAsserted(
                        () -> assertThat(feed.call("GET", "copies/" + table)).isEqualTo(expected));
    }

    @Test
    void everyChangeArrivesOnceAndInOrderAlthoughTheServerIsKilledInMidDelivery() throws Exception {
        MOMENTS.forEach(moment -> write(moment, 1, 10));
        command.awaitIdleFeed();
        try (Debugger debugger = server.attachDebugger()) {
            for (Moment moment : MOMENTS) {
                debugger.hold(moment, () -> {
                    write(moment, 11, 30);
                    return new CompletableFuture<HttpResponse<String>>()
                            .orTimeout(PATIENCE.toSeconds(), TimeUnit.SECONDS);
                });
            }
            server.kill();
        }
        server.start();
        feed.awaitReady("copies/none");
        MOMENTS.forEach(moment -> write(moment, 31, 40));
        MOMENTS.forEach(moment -> awaitCopies(moment, 40));
        await().atMost(PATIENCE)
                .ignoreExceptions()
                .untilAsserted(() -> assertThat(server.wildFlyDecisions()).isEmpty());
    }

    @Test
    void aBeansWritesToBothSidesCommitWithItsPositionHoweverItFails() throws Exception {
        write("troubled", 1, 20);
        awaitCopies("troubled", 20);
        command.awaitIdleFeed();
        assertThat(command.query("SELECT v FROM counts").get(0).getInt("v")).isEqualTo(20);
    }

    @Test
    void aBadPropertyFailsTheDeploymentWithTheReason() {
        assertThatThrownBy(() -> deployer.deploy("misconfigured")).isInstanceOf(Exception.class);
        await().atMost(PATIENCE)
                .untilAsserted(() -> assertThat(server.installation().logFile())
                        .content(ISO_8859_1)
                        .contains("start cannot be 'yesterday'"));
    }
}
