package io.xastore.internal.cluster.peers;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.cluster.protocol.History;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class FreshReadsTest {
    private static final UUID CLUSTER = new UUID(1, 1);
    private static final PeerStatus LEADER =
            status("a", CLUSTER, 4, new PeerStatus.Lead(17, List.of("a", "b", "c", "d", "e")));

    private static PeerStatus status(String name, UUID cluster, long term, PeerStatus.Lead lead) {
        return new PeerStatus(
                name, 2, cluster, 0, false, false, History.Point.bare(0), 0, term, lead, PeerStatus.Times.NONE);
    }

    private static long withThird(PeerStatus third) {
        return FreshReads.committedBy(List.of(status("b", CLUSTER, 4, null), LEADER, third), CLUSTER);
    }

    @Test
    void onlyAMajorityOfTheLeadersVotersInItsOwnTermConfirmsARead() {
        assertThat(withThird(status("c", CLUSTER, 4, null))).isEqualTo(17);
        assertThat(List.of(
                        withThird(status("c", CLUSTER, 5, null)),
                        withThird(status("c", CLUSTER, 0, null)),
                        withThird(status("replica", CLUSTER, 4, null)),
                        withThird(status("c", new UUID(2, 2), 4, null))))
                .containsOnly(-1L);
    }
}
