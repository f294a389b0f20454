package io.xastore.internal.cluster;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.server.RaftServer;

/**
 * Lets each request with entries begin only when the one before it is durable.
 *
 * <p>Ratis 3.2.2 lets them overlap. It then takes a request that starts at the same index as one in progress for a duplicate,
 * and acknowledges all its entries though it stores only the first request's. The leader counts those towards a majority.
 */
final class SerialAppends {
    private final RaftServer server;

    /** Guarded by this. It never fails, and holds on to no reply. */
    private CompletableFuture<Boolean> last = CompletableFuture.completedFuture(true);

    SerialAppends(RaftServer server) {
        this.server = server;
    }

    synchronized CompletableFuture<AppendEntriesReplyProto> append(AppendEntriesRequestProto request) {
        CompletableFuture<AppendEntriesReplyProto> reply = last.thenCompose(unused -> {
            try {
                return server.appendEntriesAsync(request);
            } catch (IOException e) {
                return CompletableFuture.failedFuture(e);
            }
        });
        last = reply.handle((answer, failure) -> true);
        return reply;
    }
}
