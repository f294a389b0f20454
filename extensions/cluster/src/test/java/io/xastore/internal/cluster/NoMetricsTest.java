package io.xastore.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.testing.Threads;
import org.apache.ratis.grpc.metrics.MessageMetrics;
import org.junit.jupiter.api.Test;

class NoMetricsTest {
    @Test
    void aConnectionCanOpenWhileAnotherOfTheSameNameCloses() throws Exception {
        Threads.inParallel(4, unused -> () -> {
            for (int round = 0; round < 20_000; round++) {
                MessageMetrics connection = new MessageMetrics("a->b", "client");
                assertThat(connection.getRegistry()).isNotNull();
                connection.rpcStarted("write");
                connection.unregister();
            }
        });
    }
}
