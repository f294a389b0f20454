package io.xastore.internal.cluster;

import io.xastore.StoreException;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.lang.reflect.Field;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.apache.ratis.client.RaftClientRpc;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.grpc.GrpcFactory;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.util.ExitUtils;

/** A member's server, and its connections to the other members'. */
final class Network {

    private final Settings settings;
    private final RaftProperties properties;
    private final GrpcFactory clients;
    private final Parameters parameters = new Parameters();
    private volatile String lastFailure = "";

    Network(Settings settings, Path directory) {
        this.settings = settings;
        GrpcTlsConfig tls = Tls.of(settings, directory);
        if (tls != null) {
            GrpcConfigKeys.TLS.setConf(parameters, tls);
        }
        clients = new GrpcFactory(parameters);
        properties = RatisSettings.of(settings);
    }

    static RaftPeer peerOf(PeerAddress peer) {
        return RaftPeer.newBuilder()
                .setId(peer.name())
                .setAddress(peer.address())
                .setStartupRole(peer.replica() ? RaftPeerRole.LISTENER : RaftPeerRole.FOLLOWER)
                .build();
    }

    /** Returns where a member listens, after trying it: a gRPC server that fails to bind never lets go of its threads. */
    InetSocketAddress checkedAddressOf(PeerAddress self) {
        String address = settings.isOn(Setting.CLUSTER_LISTEN_ADDRESS)
                ? settings.text(Setting.CLUSTER_LISTEN_ADDRESS)
                : self.address();
        int colon = address.lastIndexOf(':');
        try (ServerSocket trial = new ServerSocket()) {
            InetSocketAddress resolved = new InetSocketAddress(
                    InetAddress.getAllByName(address.substring(0, colon))[0],
                    Integer.parseInt(address.substring(colon + 1)));
            trial.bind(resolved);
            return resolved;
        } catch (IOException e) {
            throw cannotListen(address, e);
        }
    }

    /** Starts a member's server. */
    RaftServer listen(Charter charter, ClusterFolder folder, StoreMachine machine) throws IOException {
        InetSocketAddress address = checkedAddressOf(charter.self());
        RaftProperties own = new RaftProperties(properties);
        GrpcConfigKeys.Server.setHost(own, address.getAddress().getHostAddress());
        GrpcConfigKeys.Server.setPort(own, address.getPort());

        RaftServerConfigKeys.setStorageDir(
                own, List.of(LocalDisk.createDirectory(folder.raft()).toFile()));
        parameters.put(Transport.CHARTER, charter, Charter.class);
        RaftServer server = RaftServer.newBuilder()
                .setServerId(RaftPeerId.valueOf(charter.self().name()))
                .setGroup(groupToStartWith(charter, folder))
                .setStateMachine(machine)
                .setOption(RaftStorage.StartupOption.RECOVER)
                .setProperties(own)
                .setParameters(parameters)
                .build();
        try {
            server.start();
            return server;
        } catch (IOException | RuntimeException e) {
            server.close();
            throw e instanceof ExitUtils.ExitException
                    ? cannotListen(address.toString(), e)
                    : ClusterFolder.unusable(folder.raft(), e);
        }
    }

    /**
     * Ratis falls back on these members if a snapshot has told it of later ones than its log has reached. A founder could then elect itself, so it is given them only until it has stored others.
     */
    private static RaftGroup groupToStartWith(Charter charter, ClusterFolder folder) {
        Path stored = folder.raft().resolve(charter.clusterId() + "/current/raft-meta.conf");
        return Files.exists(stored) && !charter.self().replica()
                ? RaftGroup.valueOf(charter.group().getGroupId())
                : charter.group();
    }

    /**
     * Stops a server. Its log's evictor goes first, because closing the log waits for that thread while holding a lock which the
     * thread may want.
     */
    static void stop(RaftServer.Division division) throws Exception {
        try {
            LateStart.forbid(division);
            Field evictor = division.getRaftLog().getClass().getDeclaredField("cacheEviction");
            evictor.setAccessible(true);
            ((AutoCloseable) evictor.get(division.getRaftLog())).close();
        } finally {
            division.getRaftServer().close();
        }
    }

    private static StoreException cannotListen(String address, Exception cause) {
        return ErrorCode.BAD_MEMBER.exception(
                "This member cannot listen on " + address + ". Check that the address is this machine's and"
                        + " that the port is free, or set " + Setting.CLUSTER_LISTEN_ADDRESS.key() + ". The cause: "
                        + cause,
                cause);
    }

    RaftClientRpc connect(ClientId clientId, RaftPeer peer) {
        RaftClientRpc rpc = clients.newRaftClientRpc(clientId, properties);
        rpc.addRaftPeers(peer);
        return rpc;
    }

    static void disconnect(RaftClientRpc rpc) {
        try {
            rpc.close();
        } catch (IOException e) {
            // It is broken already.
        }
    }

    /** Makes one request on a connection of its own. */
    RaftClientReply ask(RaftPeer peer, Function<ClientId, RaftClientRequest> request) throws IOException {
        ClientId clientId = ClientId.randomId();
        try (RaftClientRpc rpc = connect(clientId, peer)) {
            return rpc.sendRequest(request.apply(clientId));
        } catch (IOException | RuntimeException e) {
            Throwable cause = e;
            while (cause.getCause() != null) {
                cause = cause.getCause();
            }
            lastFailure = " Asking " + peer.getAddress() + " gave: " + cause;
            throw e;
        }
    }

    /** Returns why a request last failed, as a sentence to append, or nothing. */
    String lastFailure() {
        return lastFailure;
    }
}
