package io.xastore.benchmarks.peers;

import io.xastore.internal.cluster.ratis.KnownMembers;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.PeerPolicy;
import io.xastore.internal.cluster.ratis.ServerIdentity;
import io.xastore.internal.cluster.ratis.StoppingMachine;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.ratis.client.RaftClientRpc;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;

/**
 * The yardstick for a cluster: a Ratis server with a member's settings and transport, and a state machine that does nothing.
 *
 * <p>Each prepare and each commit is an entry of its own, where a member gathers those of its threads into one. A write is done
 * once the leader has answered, where a member also waits until it has applied the entry itself.
 */
public final class BareRatis extends BarePeer {
    private static final RaftGroupId GROUP = RaftGroupId.valueOf(new UUID(0, 1));
    private static final int MAX_ATTEMPTS = 1000;

    private final Network network;
    private final RaftServer.Division division;
    private final ClientId clientId = ClientId.randomId();
    private final AtomicLong lastCall = new AtomicLong();
    private final Map<RaftPeerId, RaftClientRpc> lines = new ConcurrentHashMap<>();

    public BareRatis(Path directory, Map<String, String> given, PeerAddress self, List<PeerAddress> peers)
            throws IOException {
        RaftGroup group =
                RaftGroup.valueOf(GROUP, peers.stream().map(Network::peerOf).toList());
        network = new Network(Settings.parse(given), directory);
        division = network.listen(new ServerIdentity(group, self, 0), directory, new IdleMachine(), new OpenDoor())
                .getDivision(GROUP);
    }

    /** Returns LEADER or FOLLOWER, once there is a leader. */
    public String role() throws Exception {
        append(1);
        return division.getInfo().getCurrentRole().name();
    }

    @Override
    void append(int size) throws Exception {
        Message message = Message.valueOf(ByteString.copyFrom(new byte[size]));
        for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
            RaftPeerId leader = division.getInfo().getLeaderId();
            if (leader != null && isWritten(message, leader)) {
                return;
            }
            Thread.sleep(20);
        }
        throw new IOException("Ratis has no leader that takes writes");
    }

    private boolean isWritten(Message message, RaftPeerId leader) throws IOException {
        RaftClientRequest request = RaftClientRequest.newBuilder()
                .setClientId(clientId)
                .setCallId(lastCall.incrementAndGet())
                .setServerId(leader)
                .setGroupId(GROUP)
                .setType(RaftClientRequest.writeRequestType())
                .setMessage(message)
                .build();
        CompletableFuture<RaftClientReply> answer = leader.equals(division.getId())
                ? division.getRaftServer().submitClientRequestAsync(request)
                : lines.computeIfAbsent(leader, this::connectTo).sendRequestAsyncUnordered(request);
        boolean written = answer.handle((reply, failure) -> failure == null && reply.isSuccess())
                .join();
        RaftClientRpc broken = written ? null : lines.remove(leader);
        if (broken != null) {
            Network.disconnect(broken);
        }
        return written;
    }

    private RaftClientRpc connectTo(RaftPeerId leader) {
        return network.connect(clientId, division.getRaftConf().getPeer(leader));
    }

    @Override
    public void close() throws IOException {
        lines.values().forEach(Network::disconnect);
        division.getRaftServer().close();
    }

    private static final class IdleMachine extends BaseStateMachine implements StoppingMachine {
        @Override
        public boolean isRunning() {
            return true;
        }
    }

    private static final class OpenDoor implements PeerPolicy {
        @Override
        public byte[] answer(byte[] question) {
            return question;
        }

        @Override
        public String askerOf(byte[] question) {
            return "";
        }

        @Override
        public String senderOf(ByteBuffer batch) {
            return "";
        }

        @Override
        public Optional<KnownMembers.Listing> membersAt(PeerAddress peer) {
            return Optional.empty();
        }

        @Override
        public void checkHistory(String peer, boolean afresh) {}

        @Override
        public void checkJoiner(PeerAddress joiner) {}
    }
}
