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
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.apache.ratis.RaftConfigKeys;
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
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.util.ExitUtils;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;

/** Ratis's transport and log as this store configures them: its server, and connections to the other members'. */
final class Network {
    private static final int MEGABYTE = 1 << 20;

    private final Settings settings;
    private final RaftProperties properties = new RaftProperties();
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
        RaftConfigKeys.Rpc.setType(properties, new Transport());
        // Followers take one request at a time, so entries that wait for it at the leader share the next one's flush.
        RaftServerConfigKeys.Log.setAppendEntriesComposeEnabled(properties, false);
        GrpcConfigKeys.Server.setLeaderOutstandingAppendsMax(properties, 1);
        configureTimes();
        configureSizes();
    }

    /** Returns after how many bytes of the cluster's log a snapshot is due. Up to twice that is kept. */
    static long snapshotInterval(Settings settings) {
        return Math.max(16 << 10, Math.min(64 * MEGABYTE, settings.get(Setting.LOG_RETENTION_SIZE) / 2));
    }

    private void configureTimes() {
        RaftServerConfigKeys.Rpc.setTimeoutMin(properties, millis(500));
        RaftServerConfigKeys.Rpc.setTimeoutMax(properties, millis(1000));
        RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMin(properties, millis(150));
        RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMax(properties, millis(400));
        RaftServerConfigKeys.LeaderElection.setLeaderStepDownWaitTime(properties, millis(1000));
        // Members are added one at a time, and the second is half of the cluster.
        RaftServerConfigKeys.LeaderElection.setMemberMajorityAdd(properties, true);
        RaftServerConfigKeys.setStagingTimeout(
                properties, millis(Math.max(2000, 4 * settings.get(Setting.CLUSTER_TIMEOUT_MILLIS))));
        GrpcConfigKeys.Server.setInstallSnapshotRequestTimeout(properties, millis(60_000));
        RaftServerConfigKeys.Log.Appender.setWaitTimeMin(properties, TimeDuration.ZERO);
        RaftServerConfigKeys.Log.Appender.setRetryPolicy(properties, "1ms,5, 200ms,50, 400ms,2000000000");
        // Batches need no such cache to take effect once.
        RaftServerConfigKeys.RetryCache.setExpiryTime(properties, millis(1000));
    }

    private void configureSizes() {
        RaftServerConfigKeys.Log.Appender.setBufferByteLimit(properties, SizeInBytes.valueOf(Batch.MAX_SIZE + 4096));
        RaftServerConfigKeys.Log.setWriteBufferSize(properties, SizeInBytes.valueOf(Batch.MAX_SIZE + 8192));
        RaftServerConfigKeys.Log.Appender.setSnapshotChunkSizeMax(properties, SizeInBytes.valueOf(MEGABYTE));
        SizeInBytes segment = SizeInBytes.valueOf(snapshotInterval(settings) / 8);
        RaftServerConfigKeys.Log.setSegmentSizeMax(properties, segment);
        RaftServerConfigKeys.Log.setPreallocatedSize(
                properties, SizeInBytes.valueOf(Math.min(segment.getSize(), MEGABYTE)));
        RaftServerConfigKeys.Log.setSegmentCacheNumMax(properties, 2);
        // A member that is down must not fill the others' disks. It gets a snapshot when it returns.
        RaftServerConfigKeys.Log.setPurgeUptoSnapshotIndex(properties, true);
        RaftServerConfigKeys.Log.setPurgeGap(properties, 1);
        // These entries would note each commit, at the price of another flush.
        RaftServerConfigKeys.Log.setLogMetadataEnabled(properties, false);
    }

    private static TimeDuration millis(long millis) {
        return TimeDuration.valueOf(millis, TimeUnit.MILLISECONDS);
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
        RaftServer server = RaftServer.newBuilder()
                .setServerId(RaftPeerId.valueOf(charter.self().name()))
                .setGroup(charter.group())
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
     * Stops a server. Its log's evictor goes first, because closing the log waits for that thread while holding a lock which the
     * thread may want.
     */
    static void stop(RaftServer.Division division) throws Exception {
        try {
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
