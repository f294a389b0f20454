package io.xastore.internal.cluster.ratis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.jspecify.annotations.Nullable;

/** Turns the settings into mutual TLS, or into the permission to do without. */
public final class Tls {
    private static final List<Setting> FILES =
            List.of(Setting.CLUSTER_TLS_CERTIFICATE, Setting.CLUSTER_TLS_KEY, Setting.CLUSTER_TLS_TRUST);
    private static final String NAMES = FILES.stream().map(Setting::key).collect(Collectors.joining(", "));

    private Tls() {}

    /** Returns null for plain text. Relative paths are under the store's directory. */
    public static @Nullable GrpcTlsConfig of(Settings settings, Path directory) {
        if (FILES.stream().noneMatch(settings::isOn)) {
            checkPlaintextIsAllowed(settings);
            return null;
        } else if (!FILES.stream().allMatch(settings::isOn)) {
            throw ErrorCode.BAD_SETTING.exception("Mutual TLS needs all of " + NAMES + ". Give the others too.");
        }
        return new GrpcTlsConfig(
                pem(settings, Setting.CLUSTER_TLS_KEY, directory, "PRIVATE KEY"),
                pem(settings, Setting.CLUSTER_TLS_CERTIFICATE, directory, "CERTIFICATE"),
                pem(settings, Setting.CLUSTER_TLS_TRUST, directory, "CERTIFICATE"),
                true);
    }

    private static File pem(Settings settings, Setting setting, Path directory, String kind) {
        String header = "-----BEGIN " + kind + "-----";
        try {
            Path file = directory.resolve(settings.text(setting));
            if (Files.size(file) > 1 << 20
                    || !Files.readString(file, ISO_8859_1).contains(header)) {
                throw ErrorCode.BAD_SETTING.exception(settings.describe(setting) + " is not a PEM file with " + header
                        + ". Convert it; for a key, use openssl pkcs8 -topk8 -nocrypt.");
            }
            return file.toFile();
        } catch (IOException | InvalidPathException e) {
            throw ErrorCode.BAD_SETTING.exception(
                    settings.describe(setting) + " cannot be read. Check the path. The cause: " + e, e);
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
