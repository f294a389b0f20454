package io.xastore.internal.cluster.ratis;

import io.xastore.internal.cluster.security.Caller;
import io.xastore.internal.cluster.security.CredentialCheck;
import io.xastore.internal.cluster.security.Credentials;
import io.xastore.internal.cluster.security.ExpiryWatch;
import io.xastore.internal.cluster.security.HandshakeWatch;
import io.xastore.internal.cluster.security.NamedPeers;
import io.xastore.internal.cluster.security.Notices;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.TrustManager;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.grpc.GrpcUtil;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyServerBuilder;
import org.jspecify.annotations.Nullable;

/** Turns the settings into mutual TLS, or into the permission to do without. */
public final class Tls {
    private static final List<Setting> FILES =
            List.of(Setting.CLUSTER_TLS_CERTIFICATE, Setting.CLUSTER_TLS_KEY, Setting.CLUSTER_TLS_TRUST);
    private static final String NAMES = FILES.stream().map(Setting::key).collect(Collectors.joining(", "));

    private record Mutual(GrpcTlsConfig config, Credentials credentials, ExpiryWatch expiry) {}

    final Notices notices;
    final KnownMembers known = new KnownMembers();
    private final @Nullable Mutual mutual;

    /** Refuses files that would not work. Relative paths are under the store's directory. */
    public Tls(Settings settings, Path directory) {
        notices = new Notices(settings.text(Setting.CLUSTER_MEMBER));
        if (FILES.stream().allMatch(settings::isOn)) {
            mutual = load(settings, directory, known);
        } else if (FILES.stream().anyMatch(settings::isOn)) {
            throw ErrorCode.BAD_SETTING.exception("Mutual TLS needs all of " + NAMES + ". Give the others too.");
        } else if (settings.isOn(Setting.CLUSTER_TLS_NAMES_MEMBER)) {
            throw ErrorCode.BAD_SETTING.exception(
                    Setting.CLUSTER_TLS_NAMES_MEMBER.key() + " needs certificates. Set " + NAMES + ".");
        } else {
            checkPlaintextIsAllowed(settings);
            mutual = null;
        }
        warnOfExpiry();
    }

    private static Mutual load(Settings settings, Path directory, KnownMembers known) {
        Credentials credentials = new Credentials(settings, directory);
        Function<TrustManager, GrpcTlsConfig> trusting =
                trust -> new GrpcTlsConfig(credentials.keyManager(), trust, true);
        new CredentialCheck(settings, credentials)
                .run(
                        trusting.andThen(GrpcUtil::buildSslContextForClient),
                        trusting.andThen(GrpcUtil::buildSslContextForServer));
        TrustManager trust = settings.isOn(Setting.CLUSTER_TLS_NAMES_MEMBER)
                ? new NamedPeers(
                        credentials.trustManager(),
                        () -> Stream.concat(known.now().members().stream(), settings.clusterPeers().stream()))
                : credentials.trustManager();
        return new Mutual(trusting.apply(trust), credentials, new ExpiryWatch(settings, credentials));
    }

    /** Returns null for plain text. */
    public @Nullable GrpcTlsConfig config() {
        return mutual == null ? null : mutual.config;
    }

    /** Has a server log its failed handshakes, and know its callers. */
    NettyServerBuilder secure(NettyServerBuilder server) {
        if (mutual != null) {
            Caller.identifyAt(server, mutual.credentials);
        }
        return server.protocolNegotiator(new HandshakeWatch(GrpcUtil.buildSslContextForServer(config()), notices));
    }

    void warnOfExpiry() {
        if (mutual != null) {
            mutual.expiry.update(StoreClock.SYSTEM.instant());
        }
    }

    private static void checkPlaintextIsAllowed(Settings settings) {
        Stream.concat(
                        settings.clusterPeers().stream().map(PeerAddress::address),
                        Stream.of(settings.text(Setting.CLUSTER_LISTEN_ADDRESS)))
                .filter(address ->
                        !address.isEmpty() && !isLoopback(address) && !settings.isOn(Setting.CLUSTER_ALLOW_PLAINTEXT))
                .findFirst()
                .ifPresent(address -> {
                    throw ErrorCode.BAD_SETTING.exception(
                            address + " is not on loopback, and whoever reaches a member can read and"
                                    + " change the store. Set " + NAMES + ", or waive that with "
                                    + Setting.CLUSTER_ALLOW_PLAINTEXT.key() + "=true.");
                });
    }

    /** By its spelling alone, since what a name resolves to can change. */
    private static boolean isLoopback(String address) {
        return address.matches("(localhost|127(\\.[0-9]{1,3}){3}|\\[(::|(0:){7})1]):[0-9]+");
    }
}
