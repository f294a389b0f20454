package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCertificate.authority;
import static io.xastore.internal.cluster.TestCertificate.files;
import static io.xastore.testing.Failures.assertFails;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.cluster.ratis.Tls;
import io.xastore.internal.cluster.security.Credentials;
import io.xastore.internal.cluster.security.ExpiryWatch;
import io.xastore.internal.settings.Settings;
import io.xastore.testing.CapturedLog;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a member makes of its own TLS settings before it starts. */
class CertificateFilesTest {
    private final TestCertificate ca = authority("ca");

    @TempDir
    Path root;

    private static Settings settingsOf(String peers, Map<String, String> others) {
        Map<String, String> settings = new HashMap<>(others);
        settings.putAll(Map.of("clusterMember", "a", "clusterPeers", peers));
        return Settings.parse(settings);
    }

    private Tls tlsOf(String peers, Map<String, String> others) {
        return new Tls(settingsOf(peers, others), root);
    }

    private void assertRefused(Map<String, String> settings, String... words) {
        assertFails(1231, () -> tlsOf("a=127.0.0.1:1", settings), words);
    }

    private void assertAccepted(String host, Map<String, String> settings) {
        assertThat(tlsOf("a=" + host + ":1", settings).config()).isNotNull();
    }

    @Test
    void plaintextIsForLoopbackUnlessWaived() {
        assertThat(tlsOf("a=localhost:1,b=127.0.0.2:1,c=[::1]:1", Map.of()).config())
                .isNull();
        assertFails(
                1231,
                () -> tlsOf("a=localhost:1,b=127.example:1", Map.of()),
                "127.example:1",
                "clusterTlsKey",
                "clusterAllowPlaintext");
        assertRefused(Map.of("clusterListenAddress", "0.0.0.0:1"), "0.0.0.0:1");
        assertThat(tlsOf("a=a.example:1", Map.of("clusterAllowPlaintext", "yes"))
                        .config())
                .isNull();
    }

    @Test
    void wrongFilesAreNamed() {
        TestCertificate own = ca.issue("a");
        assertRefused(Map.of("clusterTlsKey", "k"), "needs all of");
        assertRefused(
                Map.of("clusterTlsKey", "k", "clusterTlsCertificate", "c", "clusterTlsTrust", "t"), "cannot be read");
        assertRefused(files(root, own.pem(), "-----BEGIN RSA PRIVATE KEY-----", ca.pem()), "own.key", "pkcs8");
        assertRefused(files(root, own.pem(), own.keyPem().substring(0, 60), ca.pem()), "own.key", "damaged");
        assertRefused(files(root, own.pem(), own.keyPem(), ca.pem().substring(0, 60)), "trust.crt", "damaged");
    }

    @Test
    void aKeyMustBeItsCertificatesAndOfAUsableType() {
        TestCertificate own = ca.issue("a");
        assertRefused(files(root, own.pem(), ca.keyPem(), ca.pem()), "own.key", "is not the key of", "own.crt");
        assertRefused(files(root, own.pem(), ca.issue("a").withKey("RSA").keyPem(), ca.pem()), "is not the key of");
        assertRefused(files(root, ca.pem() + own.pem(), own.keyPem(), ca.pem()), "before its authority's");
        assertRefused(ca.issue("a").withKey("Ed25519").files(root, ca), "own.crt", "Ed25519", "RSA");
    }

    @Test
    void aCertificateMustBeValidNow() {
        assertRefused(ca.issue("a").valid(ofDays(-2), ofDays(-1)).files(root, ca), "own.crt", "expired at", "Renew");
        assertRefused(ca.issue("a").valid(ofDays(1), ofDays(2)).files(root, ca), "own.crt", "not valid until");
        TestCertificate middle = authority("middle").signedBy(ca).valid(ofDays(-2), ofDays(-1));
        TestCertificate own = middle.issue("a");
        assertRefused(files(root, own.pem() + middle.pem(), own.keyPem(), ca.pem()), "CN=middle", "expired at");
    }

    @Test
    void aCertificateMustComeFromATrustedAuthority() {
        assertRefused(
                authority("other").issue("a").files(root, ca), "own.crt", "not signed by", "trust.crt", "CN=other");
        assertRefused(authority("ca").issue("a").files(root, ca), "not signed by");
        assertRefused(authority("middle").signedBy(ca).issue("a").files(root, ca), "intermediate");
        assertRefused(new TestCertificate("a").forHost("a.example").files(root, ca), "not signed by");
    }

    @Test
    void aCertificateMustServeAndCallAtItsMembersHost() {
        assertRefused(
                ca.issue("a").onlyFor(TestCertificate.SERVER_AUTH).files(root, ca), "for servers only", "clientAuth");
        assertRefused(
                ca.issue("a").onlyFor(TestCertificate.CLIENT_AUTH).files(root, ca), "for clients only", "serverAuth");
        assertRefused(
                new TestCertificate("a").signedBy(ca).forHost("b.example").files(root, ca),
                "own.crt",
                "host 127.0.0.1, but b.example");
        assertFails(1231, () -> tlsOf("a=a.example:1", ca.issue("a").files(root, ca)), "host a.example, but 127.0.0.1");
    }

    @Test
    void aCertificateThatIsTiedMustNameItsMember() {
        assertRefused(Map.of("clusterTlsNamesMember", "true"), "needs certificates");
        Map<String, String> settings = new HashMap<>(ca.issue("b").files(root, ca));
        settings.put("clusterTlsNamesMember", "true");
        assertRefused(settings, "own.crt", "common name 'b'", "CN=a");
        settings.putAll(ca.issue("A").files(root, ca));
        assertAccepted("127.0.0.1", settings);
    }

    @Test
    void allThatWorksIsAccepted() {
        TestCertificate middle = authority("middle").signedBy(ca);
        TestCertificate own = middle.issue("any").withKey("RSA");
        UnaryOperator<String> untidy = pem -> "\uFEFFBag Attributes: x\r\n" + pem.replace("\n", "\r\n") + "# the end";
        String chain = own.pem() + middle.pem();
        assertAccepted(
                "127.0.0.1",
                files(root, chain + ca.pem(), own.keyPem(), authority("other").pem() + ca.pem()));
        assertAccepted(
                "127.0.0.1", files(root, untidy.apply(chain), untidy.apply(own.keyPem()), untidy.apply(ca.pem())));
        assertAccepted("127.0.0.1", files(root, own.keyPem() + chain, chain + own.keyPem(), ca.pem()));
        assertAccepted("127.0.0.1", own.files(root, middle));
        assertAccepted(
                "a.db.example",
                new TestCertificate("x").signedBy(ca).forHost("*.db.example").files(root, ca));
        assertAccepted(
                "a.example", new TestCertificate("a.example").signedBy(ca).files(root, ca));
    }

    @Test
    void membersMaySignTheirOwnCertificates() {
        TestCertificate own = new TestCertificate("a").forHost("a.example");
        assertAccepted("a.example", own.files(root, own));
        assertAccepted("a.example", own.files(root, new TestCertificate("b").forHost("b.example")));
    }

    @Test
    void anExpiryIsAnnouncedOnceADay() {
        try (CapturedLog log = new CapturedLog()) {
            assertAccepted(
                    "127.0.0.1", ca.issue("soon").valid(ofDays(-300), ofDays(9)).files(root, ca));
            assertThat(log.containing("CN=soon")).singleElement().asString().contains("own.crt", "expires at");

            TestCertificate ending = authority("ending").valid(ofDays(-300), ofDays(100));
            Settings settings = settingsOf("a=127.0.0.1:1", ending.issue("a").files(root, ending));
            ExpiryWatch watch = new ExpiryWatch(settings, new Credentials(settings, root));
            Instant now = Instant.now();
            IntStream.of(0, 69, 71, 71, 72, 101).forEach(day -> watch.update(now.plus(ofDays(day))));
            assertThat(log.containing("CN=ending")).hasSize(3).last().asString().contains("trust.crt", "expired at");
        }
    }
}
