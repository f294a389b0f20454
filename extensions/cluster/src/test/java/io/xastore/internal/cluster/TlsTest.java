package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.cluster.ratis.Tls;
import io.xastore.internal.settings.Settings;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TlsTest {
    @TempDir
    Path root;

    private GrpcTlsConfig tlsOf(String peers, String... others) {
        Map<String, String> settings = new HashMap<>(Map.of("clusterMember", "a", "clusterPeers", peers));
        IntStream.range(0, others.length / 2).forEach(pair -> settings.put(others[2 * pair], others[2 * pair + 1]));
        return Tls.of(Settings.parse(settings), root);
    }

    @Test
    void plaintextIsForLoopbackUnlessWaived() {
        assertThat(tlsOf("a=localhost:1,b=127.0.0.2:1,c=[::1]:1")).isNull();
        assertFails(
                1231,
                () -> tlsOf("a=localhost:1,b=127.example:1"),
                "127.example:1",
                "clusterTlsKey",
                "clusterAllowPlaintext");
        assertFails(1231, () -> tlsOf("a=localhost:1", "clusterListenAddress", "0.0.0.0:1"), "0.0.0.0:1");
        assertThat(tlsOf("a=a.example:1", "clusterAllowPlaintext", "yes")).isNull();
    }

    @Test
    void wrongFilesAreNamed() throws IOException {
        Files.writeString(root.resolve("old.pem"), "-----BEGIN RSA PRIVATE KEY-----");
        assertFails(1231, () -> tlsOf("a=localhost:1", "clusterTlsKey", "old.pem"), "needs all of");
        assertFails(
                1231,
                () -> tlsOf(
                        "a=localhost:1",
                        "clusterTlsKey",
                        "old.pem",
                        "clusterTlsCertificate",
                        "c",
                        "clusterTlsTrust",
                        "t"),
                "old.pem",
                "pkcs8");
        assertFails(
                1231,
                () -> tlsOf(
                        "a=localhost:1", "clusterTlsKey", "k", "clusterTlsCertificate", "c", "clusterTlsTrust", "t"),
                "cannot be read");
    }

    @Test
    void onlyMembersWithATrustedCertificateGetIn() throws Exception {
        Threads.inParallel(2, index -> () -> makeIdentity(index == 0 ? "member" : "stranger"));
        try (TestCluster cluster = new TestCluster(root, "a", "b").with("clusterTlsTrust", "../member.crt")) {
            cluster.with("clusterTlsCertificate", "../member.crt")
                    .with("clusterTlsKey", "../member.key")
                    .start("a", "b")
                    .ready();
            table(cluster.connect("b"), "t").put(1, 1);
            cluster.assertAgree("t");

            cluster.list("c").with("clusterTimeoutMillis", "100");
            cluster.with("clusterTlsCertificate", "../stranger.crt")
                    .with("clusterTlsKey", "../stranger.key")
                    .start("c");
            assertFails(1047, () -> table(cluster.connect("c"), "t"), "has not found its cluster", "TLS");
            assertThat(cluster.roles("a")).containsOnlyKeys("a", "b");
        }
    }

    private void makeIdentity(String name) throws Exception {
        Path file = root.resolve(name + ".p12");
        Process keytool = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "keytool")
                                .toString(),
                        "-J-XX:TieredStopAtLevel=1",
                        "-genkeypair",
                        "-keyalg",
                        "EC",
                        "-dname",
                        "CN=" + name,
                        "-ext",
                        "san=ip:127.0.0.1",
                        "-startdate",
                        "-1d",
                        "-storepass",
                        "password",
                        "-keystore",
                        file.toString())
                .start();
        assertThat(keytool.waitFor()).isZero();
        KeyStore keys = KeyStore.getInstance(file.toFile(), "password".toCharArray());
        writePem(name + ".crt", "CERTIFICATE", keys.getCertificate("mykey").getEncoded());
        writePem(
                name + ".key",
                "PRIVATE KEY",
                keys.getKey("mykey", "password".toCharArray()).getEncoded());
    }

    private void writePem(String file, String kind, byte[] bytes) throws IOException {
        Files.writeString(
                root.resolve(file),
                "-----BEGIN " + kind + "-----\n" + Base64.getMimeEncoder().encodeToString(bytes) + "\n-----END " + kind
                        + "-----\n");
    }
}
