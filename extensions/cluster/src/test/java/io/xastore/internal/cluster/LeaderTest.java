package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Table;
import io.xastore.internal.cluster.PlayedFollower.Fate;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Plays the follower, b, to a real leader. */
@Execution(ExecutionMode.CONCURRENT)
class LeaderTest {
    @TempDir
    Path root;

    /** The entry is the one with which a leader begins, and until that is committed it takes no other. */
    @ParameterizedTest
    @EnumSource(names = {"BROKEN_CONNECTION", "SILENCE"})
    void theLastEntryIsCommittedThoughItsAcknowledgementWasLost(Fate loss) throws Exception {
        AtomicBoolean lost = new AtomicBoolean();
        try (TestCluster cluster = new TestCluster(root, "a", "b");
                PlayedFollower unused = new PlayedFollower(
                        cluster.portOf("b"),
                        request -> request.getEntriesCount() == 0 || lost.getAndSet(true) ? Fate.ARRIVES : loss)) {
            Table<Integer, Integer> table = table(cluster.start("a").connect("a"), "t");
            table.put(1, 1);
            assertThat(table.get(1)).contains(1);
            assertThat(lost).isTrue();
        }
    }

    @Test
    void aLeaderElectedDuringADropTakesTheNameBackLater() throws Exception {
        AtomicLong termOfDrop = new AtomicLong(-1);
        try (TestCluster cluster = new TestCluster(root, "a", "b")) {
            try (PlayedFollower unused = new PlayedFollower(cluster.portOf("b"), request -> {
                if (request.getEntriesList().stream()
                        .anyMatch(entry -> entry.getConfigurationEntry().getOldPeersCount() > 0)) {
                    termOfDrop.compareAndSet(-1, request.getLeaderTerm());
                }
                return request.getLeaderTerm() == termOfDrop.get() ? Fate.SILENCE : Fate.ARRIVES;
            })) {
                cluster.start("a").ready();
                cluster.drop("b", "a");
                assertThat(termOfDrop).hasPositiveValue();
            }
            table(cluster.connect("a"), "t").put(1, 1);
            cluster.start("b").ready().assertAgree("t");
        }
    }
}
