package io.xastore.internal.cluster.ratis;

import io.xastore.StoreException;
import io.xastore.internal.cluster.security.CallFailure;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.lang.reflect.Field;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.ratis.client.RaftClientRpc;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.grpc.GrpcFactory;
import org.apache.ratis.grpc.GrpcUtil;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.thirdparty.io.grpc.Server;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyServerBuilder;
import org.apache.ratis.util.ExitUtils;

/** A member's server, and its connections to the other members'. */
public final class Network {

    private final Settings settings;
    private final RaftProperties properties;
    private final GrpcFactory clients;
    private final Tls tls;
    private final Parameters parameters = new Parameters();
    private volatile String lastFailure = "";

    public Network(Settings settings, Path directory) {
        this.settings = settings;
        tls = new Tls(settings, directory);
        if (tls.config() != null) {
            GrpcConfigKeys.TLS.setConf(parameters, tls.config());
        }
        clients = new GrpcFactory(parameters);
        properties = RatisSettings.of(settings);
    }

    public static RaftPeer peerOf(PeerAddress peer) {
        return RaftPeer.newBuilder()
                .setId(peer.name())
                .setAddress(peer.address())
                .setStartupRole(peer.replica() ? RaftPeerRole.LISTENER : RaftPeerRole.FOLLOWER)
                .build();
    }

    /** Returns where a member listens, after trying it: a gRPC server that fails to bind never lets go of its threads. */
    public InetSocketAddress checkedAddressOf(PeerAddress self) {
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
    public RaftServer listen(ServerIdentity identity, Path storage, StoppingMachine machine, PeerPolicy policy)
            throws IOException {
        InetSocketAddress address = checkedAddressOf(identity.self());
        Preloading.run();
        RaftProperties own = new RaftProperties(properties);
        GrpcConfigKeys.Server.setHost(own, address.getAddress().getHostAddress());
        GrpcConfigKeys.Server.setPort(own, address.getPort());

        RaftServerConfigKeys.setStorageDir(
                own, List.of(LocalDisk.createDirectory(storage).toFile()));
        parameters.put(Transport.IDENTITY, identity, ServerIdentity.class);
        parameters.put(Transport.POLICY, policy, PeerPolicy.class);
        PeerRights rights = new PeerRights(settings, tls.known, policy, tls.notices);
        parameters.put(Transport.RIGHTS, rights, PeerRights.class);
        GrpcConfigKeys.Server.setServicesCustomizer(
                parameters, (builder, types) -> tls.secure(builder).addService(PeerLines.serviceOf(rights::answer)));
        RaftServer server = RaftServer.newBuilder()
                .setServerId(RaftPeerId.valueOf(identity.self().name()))
                .setGroup(groupToStartWith(identity, storage))
                .setStateMachine(machine)
                .setOption(RaftStorage.StartupOption.RECOVER)
                .setProperties(own)
                .setParameters(parameters)
                .build();
        try {
            server.start();
            tls.known.serverStarted(server.getDivision(identity.group().getGroupId()));
            return server;
        } catch (IOException | RuntimeException e) {
            server.close();
            throw e instanceof ExitUtils.ExitException
                    ? cannotListen(address.toString(), e)
                    : LogFile.unusable(storage, e);
        }
    }

    /** Starts a server that only answers calls of {@link PeerLines}, for a store that takes no part in a cluster's log. */
    public Closeable listenWithoutLog(PeerAddress self, UnaryOperator<byte[]> answers) throws IOException {
        NettyServerBuilder builder =
                NettyServerBuilder.forAddress(checkedAddressOf(self)).addService(PeerLines.serviceOf(answers));
        Server server = tls.secure(builder).build().start();
        return () -> {
            try {
                server.shutdownNow().awaitTermination();
            } catch (InterruptedException e) {
                throw new InterruptedIOException();
            }
        };
    }

    public PeerLines newLines() {
        return new PeerLines(GrpcUtil.buildSslContextForClient(tls.config()), tls.notices);
    }

    /** Logs, once a day, that this member's certificate is near its end. */
    public void warnOfExpiry() {
        tls.warnOfExpiry();
    }

    /** Returns whether a certificate may act only as its own member. */
    public boolean namesMembers() {
        return settings.isOn(Setting.CLUSTER_TLS_NAMES_MEMBER);
    }

    /**
     * Ratis falls back on these members if a snapshot has told it of later ones than its log has reached. A founder could then elect itself, so it is given them only until it has stored others.
     */
    private static RaftGroup groupToStartWith(ServerIdentity identity, Path storage) {
        Path stored = storage.resolve(identity.group().getGroupId().getUuid() + "/current/raft-meta.conf");
        return Files.exists(stored) && !identity.self().replica()
                ? RaftGroup.valueOf(identity.group().getGroupId())
                : identity.group();
    }

    /**
     * Stops a server. Its log's evictor goes first, because closing the log waits for that thread while holding a lock which the
     * thread may want.
     */
    public static void stop(RaftServer.Division division) throws Exception {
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

    public RaftClientRpc connect(ClientId clientId, RaftPeer peer) {
        RaftClientRpc rpc = clients.newRaftClientRpc(clientId, properties);
        rpc.addRaftPeers(peer);
        return rpc;
    }

    public static void disconnect(RaftClientRpc rpc) {
        try {
            rpc.close();
        } catch (IOException e) {
            // It is broken already.
        }
    }

    /** Makes one request on a connection of its own. */
    public RaftClientReply ask(RaftPeer peer, Function<ClientId, RaftClientRequest> request) throws IOException {
        ClientId clientId = ClientId.randomId();
        try (RaftClientRpc rpc = connect(clientId, peer)) {
            return rpc.sendRequest(request.apply(clientId));
        } catch (IOException | RuntimeException e) {
            tls.notices.callFailed(peer.getAddress(), e);
            lastFailure = " Asking " + peer.getAddress() + " gave: " + describe(e);
            throw e;
        }
    }

    /** Returns why a call to a peer failed, for an operator. */
    public static String describe(Throwable failure) {
        return CallFailure.describe(failure);
    }

    /** Returns why a request last failed, as a sentence to append, or nothing. */
    public String lastFailure() {
        return lastFailure;
    }

    public static List<PeerAddress> membersOf(RaftConfiguration configuration) {
        return Stream.of(RaftPeerRole.FOLLOWER, RaftPeerRole.LISTENER)
                .flatMap(role -> configuration.getAllPeers(role).stream().map(peer -> addressOf(peer, role)))
                .toList();
    }

    static PeerAddress addressOf(RaftPeer peer, RaftPeerRole role) {
        return new PeerAddress(peer.getId().toString(), peer.getAddress(), role == RaftPeerRole.LISTENER);
    }
}
