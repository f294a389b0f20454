package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static io.xastore.servers.ProbeClient.STORE_AND_DATABASE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.xastore.harness.Debugger;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.jboss.arquillian.junit5.container.annotation.ArquillianTest;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** One kill interrupts a transaction at each moment of its commit, because a restart is what takes the time. */
@ArquillianTest
class CrashRecoveryIT extends ProbeFixture {
    private static boolean crashed;
    private static List<Path> decisionsAtTheKill;

    @BeforeEach
    void crashOnce() throws Exception {
        if (crashed) {
            return;
        }
        crashed = true;
        probe.run("ejb", "acknowledged", true);
        try (Debugger debugger = server.attachDebugger()) {
            for (Crash crash : Crash.values()) {
                debugger.hold(crash.moment, () -> probe.start(crash.scenario, crash.name()));
            }
            server.kill();
        }
        decisionsAtTheKill = server.wildFlyDecisions();
        server.start();
        probe.http().awaitReady("rows/acknowledged");
    }

    @ParameterizedTest
    @EnumSource
    void bothSidesAgreeAfterAKill(Crash crash) {
        await().atMost(PATIENCE).until(() -> !probe.databaseHasBranchesInDoubt());
        assertThat(probe.places(crash.name())).isEqualTo(crash.places);
    }

    @Test
    void anAcknowledgedCommitSurvives() {
        assertThat(probe.places("acknowledged")).isEqualTo(STORE_AND_DATABASE);
    }

    /** While a decision stays in its log, WildFly warns at every scan about the branch that it cannot find. */
    @Test
    @Tag("wildfly")
    void theServersLogDrainsAlthoughTheStoreHasForgottenBranchesItCommitted() {
        long decided = Stream.of(Crash.values())
                .filter(crash -> crash.places.equals(STORE_AND_DATABASE))
                .count();
        assertThat(decisionsAtTheKill).hasSize((int) decided);
        await().atMost(PATIENCE)
                .ignoreExceptions()
                .untilAsserted(() -> assertThat(server.wildFlyDecisions()).isEmpty());
    }
}
