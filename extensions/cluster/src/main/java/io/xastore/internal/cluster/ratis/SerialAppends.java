package io.xastore.internal.cluster.ratis;

import io.xastore.internal.jvm.Mutex;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.protocol.exceptions.ServerNotReadyException;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.RaftServerAsynchronousProtocol;

/**
 * Lets each request with entries begin only when those before it are durable.
 *
 * <p>Ratis lets them overlap, and acknowledges an entry that is sent again while it is still being written, or after that has failed. The leader counts those towards a majority.
 */
final class SerialAppends {
    private final Mutex mutex = new Mutex();
    private final VoteGuard voteGuard;

    /** Guarded by the mutex. It never fails, and holds on to no reply. */
    private CompletableFuture<Boolean> last = CompletableFuture.completedFuture(true);

    SerialAppends(VoteGuard voteGuard) {
        this.voteGuard = voteGuard;
    }

    CompletableFuture<AppendEntriesReplyProto> append(RaftServer.Division division, AppendEntriesRequestProto request) {
        try (var ignored = mutex.hold()) {
            // Not on the thread that ends the last one, which must not wait for the division's monitor: see VoteGuard.
            CompletableFuture<AppendEntriesReplyProto> reply = last.isDone()
                    ? store(division, request)
                    : last.thenComposeAsync(unused -> store(division, request));
            last = reply.handle((answer, failure) -> true);
            // Only then, so that the request which follows the reply need not change threads.
            return last.thenCompose(unused -> reply);
        }
    }

    /** A division refuses a request by throwing. If it fails one later, its log is not what it believes, and the member must reopen. */
    private CompletableFuture<AppendEntriesReplyProto> store(
            RaftServer.Division division, AppendEntriesRequestProto request) {
        StoppingMachine machine = (StoppingMachine) division.getStateMachine();
        try {
            if (!machine.isRunning()) {
                throw new ServerNotReadyException(division.getId() + " has stopped, and will reopen");
            }
            return ((RaftServerAsynchronousProtocol) division)
                    .appendEntriesAsync(request)
                    .thenCompose(reply -> voteGuard.acknowledge(division, request.getLeaderTerm(), reply))
                    .whenComplete((reply, failure) -> {
                        if (failure != null) {
                            machine.event().notifyLogFailed(failure, null);
                        }
                    });
        } catch (IOException e) {
            return CompletableFuture.failedFuture(e);
        }
    }
}
