package io.xastore.benchmarks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.benchmarks.peers.Contender;
import io.xastore.benchmarks.peers.Peer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Keeps the benchmark's code working. It measures nothing. */
class DriverTest {
    @TempDir
    Path directory;

    @ParameterizedTest
    @EnumSource(names = {"XASTORE", "DERBY", "JE", "ROCKSDB"})
    void everyKindOfWorkLeavesTheRowsThatWereCommitted(Contender contender) throws Exception {
        try (Peer peer = contender.open(directory)) {
            Driver driver = new Driver(peer, 500);
            for (Work.Kind kind : Work.Kind.values()) {
                assertThat(driver.run(new Work("", "", kind, 2, 500), Duration.ZERO, Duration.ofMillis(30), 1))
                        .hasSize(1);
            }
            driver.check();

            Peer.Client intruder = peer.connect();
            intruder.begin(new NumberedXid(-1));
            intruder.update(7, new byte[Driver.VALUE_SIZE]);
            intruder.commit(false);
            intruder.close();
            assertThatThrownBy(driver::check).hasMessageContaining("Row 7");
        }
    }

    @Test
    void resultsAreMediansWithTheLeadOverTheBestPeer() {
        Work work = Work.named("2pc-1");
        Results results = new Results(List.of(Contender.BARE_LOG, Contender.XASTORE, Contender.JE), List.of(work));
        List.of(9000, 3000, 10).forEach(rate -> results.add(Contender.XASTORE, work, new Measurement(rate, 1, 2, 3)));
        results.add(Contender.BARE_LOG, work, new Measurement(4000, 1, 2, 3));
        results.add(Contender.JE, work, new Measurement(2000, 1, 2, 3));
        assertThat(results.tables()).contains("| 4,000 | 3,000 | 2,000 | 1.50 |");
        assertThat(Chart.of(results)).contains("width='345'", ">3,000<");
    }
}
