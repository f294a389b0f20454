package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static io.xastore.servers.FeedClient.LANES;
import static io.xastore.servers.FeedClient.MOMENTS;
import static io.xastore.servers.ProbeClient.STORE_AND_DATABASE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.xastore.feedprobe.Copies;
import io.xastore.feedprobe.Troubled;
import io.xastore.harness.Debugger;
import io.xastore.harness.Http;
import io.xastore.harness.Liberty;
import java.io.IOException;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("liberty")
class LibertyIT {
    private static WebArchive application() {
        return ProbeClient.archive().addPackage(Copies.class.getPackage()).deleteClass(Troubled.class);
    }

    /**
     * Liberty logs a bean's activation at its first delivery, and from then on asks the adapter for its resource. There
     * are two kills because H2 rolls back only one branch for each recovery scan, and Liberty scans once for each start.
     */
    @Test
    void bothSidesAgreeAfterAKillInMidCommitAndOneInMidDelivery() throws Exception {
        try (Liberty liberty = new Liberty(application())) {
            Http http = new Http(liberty.ports(), "probe");
            ProbeClient probe = new ProbeClient(http);
            FeedClient feed = new FeedClient(http);
            http.awaitReady("rows/acknowledged");
            probe.run("ejb", "acknowledged", true);
            MOMENTS.forEach(moment -> feed.write(moment, 1, 3));
            MOMENTS.forEach(moment -> feed.awaitCopies(moment, 3));
            LANES.forEach(lane -> feed.writeLane(lane, 1, 2));

            liberty.command().awaitIdleFeed();
            try (Debugger debugger = Debugger.attach(liberty.ports())) {
                for (Crash crash : Crash.values()) {
                    debugger.hold(crash.moment, () -> probe.start(crash.scenario, crash.name()));
                }
                liberty.kill();
            }
            restartAndAwaitRecovery(liberty, probe);
            assertThat(probe.places("acknowledged")).isEqualTo(STORE_AND_DATABASE);
            for (Crash crash : Crash.values()) {
                assertThat(probe.places(crash.name())).as(crash.name()).isEqualTo(crash.places);
            }

            liberty.command().awaitIdleFeed();
            try (Debugger debugger = Debugger.attach(liberty.ports())) {
                feed.holdDeliveries(debugger, 4, 10);
                feed.holdLanes(debugger, 3, 5);
                liberty.kill();
            }
            restartAndAwaitRecovery(liberty, probe);
            MOMENTS.forEach(moment -> feed.write(moment, 11, 15));
            MOMENTS.forEach(moment -> feed.awaitCopies(moment, 15));
            LANES.forEach(lane -> feed.awaitLane(lane, 5));
            liberty.command().awaitIdleFeed();
            assertThat(liberty.command().query("XA RECOVER")).isEmpty();
        }
    }

    private static void restartAndAwaitRecovery(Liberty liberty, ProbeClient probe) throws IOException {
        liberty.start();
        probe.http().awaitReady("rows/database/in-doubt");
        await("the database's recovery").atMost(PATIENCE).until(() -> !probe.databaseHasBranchesInDoubt());
    }
}
