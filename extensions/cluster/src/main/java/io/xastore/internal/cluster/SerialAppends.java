package io.xastore.internal.cluster;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.protocol.exceptions.ServerNotReadyException;
import org.apache.ratis.server.RaftServer;

/**
 * Lets each request with entries begin only when those before it are durable.
 *
 * <p>Ratis 3.2.2 lets them overlap. It then takes a request that starts at the same index as one in progress for a duplicate,
 * and acknowledges all its entries though it stores only the first request's. It also acknowledges an entry that it has failed to write, if that is sent again. The leader counts all those towards a majority.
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
                checkIsWriting(request);
                return server.appendEntriesAsync(request);
            } catch (IOException e) {
                return CompletableFuture.failedFuture(e);
            }
        });
        last = reply.handle((answer, failure) -> true);
        return reply;
    }

    /** A failed write stops the machine before its request ends. */
    private void checkIsWriting(AppendEntriesRequestProto request) throws IOException {
        RaftServer.Division division = Reception.divisionOf(server, request.getServerRequest());
        if (!((StoreMachine) division.getStateMachine()).isRunning()) {
            throw new ServerNotReadyException(server.getId() + " has stopped, and will reopen");
        }
    }
}
