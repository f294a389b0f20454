package io.xastore.internal.cluster.protocol;

import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.Workers;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.ratis.client.RaftClientRpc;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.jspecify.annotations.Nullable;

/** The loop that takes a member's batches to whichever member leads. A batch that is lost is simply sent again. */
public final class BatchSender implements Runnable {
    private final PendingRequests requests;
    private final RaftServer.Division division;
    private final Network network;
    private final Workers workers;
    private final ClientId clientId = ClientId.randomId();

    private long lastCall;
    private @Nullable Line line;

    private record Line(RaftPeer leader, RaftClientRpc rpc, AtomicBoolean broken) {}

    public BatchSender(PendingRequests requests, RaftServer.Division division, Network network, Workers workers) {
        this.requests = requests;
        this.division = division;
        this.network = network;
        this.workers = workers;
    }

    @Override
    public void run() {
        try {
            while (requests.awaitWork()) {
                RaftPeerId leaderId = division.getInfo().getLeaderId();
                RaftPeer leader =
                        leaderId == null ? null : division.getRaftConf().getPeer(leaderId);
                if (leader == null) {
                    Thread.sleep(PendingRequests.RETRY_MILLIS);
                } else {
                    send(requests.take(), leader);
                }
            }
        } catch (InterruptedException e) {
            // The member is closing.
        } finally {
            hangUp();
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A failure leads to another attempt.
    private void send(Batch batch, RaftPeer leader) {
        if (batch.requests().isEmpty()) {
            return;
        }
        RaftClientRequest request = RaftClientRequest.newBuilder()
                .setClientId(clientId)
                .setCallId(++lastCall)
                .setServerId(leader.getId())
                .setGroupId(division.getMemberId().getGroupId())
                .setType(RaftClientRequest.writeRequestType())
                .setMessage(Message.valueOf(UnsafeByteOperations.unsafeWrap(batch.encode())))
                .build();
        submit(request, leader).whenComplete((reply, failure) -> {
            if (failure != null || !reply.isSuccess()) {
                requests.sendWithin(PendingRequests.RETRY_MILLIS);
            }
        });
    }

    private CompletableFuture<RaftClientReply> submit(RaftClientRequest request, RaftPeer leader) {
        try {
            if (leader.getId().equals(division.getId())) {
                return division.getRaftServer().submitClientRequestAsync(request);
            }
            Line used = lineTo(leader);
            return used.rpc.sendRequestAsyncUnordered(request).whenComplete((reply, failure) -> {
                if (failure != null) {
                    used.broken.set(true);
                }
            });
        } catch (IOException | RuntimeException e) {
            return CompletableFuture.failedFuture(e);
        }
    }

    private Line lineTo(RaftPeer leader) {
        if (line == null || line.broken.get() || !line.leader.equals(leader)) {
            hangUp();
            line = new Line(leader, network.connect(clientId, leader), new AtomicBoolean());
        }
        return line;
    }

    /** On another thread, because it waits for a silent leader while the next one could be reached. */
    private void hangUp() {
        Line old = line;
        line = null;
        if (old != null) {
            workers.start(() -> Network.disconnect(old.rpc));
        }
    }
}
