package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static io.xastore.servers.FeedClient.LANES;
import static io.xastore.servers.FeedClient.MOMENTS;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.xastore.feedprobe.Copies;
import io.xastore.feedprobe.misconfigured.BadConcurrency;
import io.xastore.feedprobe.misconfigured.BadMaxAttempts;
import io.xastore.feedprobe.misconfigured.BadStart;
import io.xastore.harness.Debugger;
import io.xastore.harness.ManagedServer;
import io.xastore.harness.XaStoreCommand;
import io.xastore.probe.Probe;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jboss.arquillian.container.test.api.Deployer;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.arquillian.junit5.container.annotation.ArquillianTest;
import org.jboss.arquillian.test.api.ArquillianResource;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@ArquillianTest
class FeedIT {
    @ArquillianResource
    private ManagedServer server;

    @ArquillianResource
    private Deployer deployer;

    private FeedClient feed;
    private XaStoreCommand command;

    @Deployment(testable = false)
    static WebArchive deployment() {
        return ProbeClient.emptyArchive("feed")
                .addAsWebInfResource("probe/glassfish-ejb-jar.xml", "glassfish-ejb-jar.xml")
                .addClass(Probe.class)
                .addPackage(Copies.class.getPackage());
    }

    @Deployment(name = "start", testable = false, managed = false)
    static WebArchive badStart() {
        return ProbeClient.emptyArchive("bad-start").addClass(BadStart.class);
    }

    @Deployment(name = "maxAttempts", testable = false, managed = false)
    static WebArchive badMaxAttempts() {
        return ProbeClient.emptyArchive("bad-maxAttempts").addClass(BadMaxAttempts.class);
    }

    @Deployment(name = "concurrency", testable = false, managed = false)
    static WebArchive badConcurrency() {
        return ProbeClient.emptyArchive("bad-concurrency").addClass(BadConcurrency.class);
    }

    @BeforeEach
    void connect() {
        feed = new FeedClient(server.application("feed"));
        command = new XaStoreCommand(server.installation().dataDirectory().resolve("xastore"));
    }

    @Test
    void everyChangeArrivesOnceAndInOrderAlthoughTheServerIsKilledInMidDelivery() throws Exception {
        MOMENTS.forEach(moment -> feed.write(moment, 1, 10));
        LANES.forEach(lane -> feed.writeLane(lane, 1, 5));
        command.awaitIdleFeed();
        try (Debugger debugger = server.attachDebugger()) {
            feed.holdDeliveries(debugger, 11, 30);
            feed.holdLanes(debugger, 6, 10);
            server.kill();
        }
        server.start();
        feed.awaitReady();
        MOMENTS.forEach(moment -> feed.write(moment, 31, 40));
        LANES.forEach(lane -> feed.writeLane(lane, 11, 15));
        MOMENTS.forEach(moment -> feed.awaitCopies(moment, 40));
        LANES.forEach(lane -> feed.awaitLane(lane, 15));
        await().atMost(PATIENCE)
                .ignoreExceptions()
                .untilAsserted(() -> assertThat(server.wildFlyDecisions()).isEmpty());
    }

    @Test
    void aBeansWritesToBothSidesCommitWithItsPositionHoweverItFails() throws Exception {
        feed.write("troubled", 1, 20);
        feed.awaitCopies("troubled", 20);
        command.awaitIdleFeed();
        assertThat(command.query("SELECT v FROM counts").get(0).getInt("v")).isEqualTo(20);
    }

    @Test
    @Tag("wildfly")
    void deliveriesTakeTheirThreadsFromTheLongRunningPool(@TempDir Path directory) throws Exception {
        Path commands = Files.writeString(
                directory.resolve("threads.cli"),
                "read-attribute --node=/subsystem=jca/workmanager=default/long-running-threads=default"
                        + " current-thread-count\n");
        assertThat(server.installation().administer(commands).lines())
                .anyMatch(line -> line.matches("\\d+") && Integer.parseInt(line) >= MOMENTS.size());
    }

    @ParameterizedTest
    @CsvSource({"start, yesterday", "maxAttempts, -1", "concurrency, many"})
    void aBadPropertyFailsTheDeploymentWithTheReason(String property, String value) {
        assertThatThrownBy(() -> deployer.deploy(property)).isInstanceOf(Exception.class);
        await().atMost(PATIENCE)
                .untilAsserted(() -> assertThat(server.installation().logFile())
                        .content(ISO_8859_1)
                        .contains(property + " cannot be '" + value + "'"));
    }
}
