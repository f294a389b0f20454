package io.xastore.internal.cluster;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.security.auth.x500.X500Principal;

/** A key and its certificate, written by hand in DER, because keytool takes a second for each. */
final class TestCertificate {
    static final int SERVER_AUTH = 1;
    static final int CLIENT_AUTH = 2;

    private static final byte[] ECDSA_WITH_SHA256 = HexFormat.of().parseHex("300a06082a8648ce3d040302");
    private static final AtomicLong SERIAL = new AtomicLong();

    private final X500Principal subject;
    private final List<byte[]> extensions = new ArrayList<>();
    private KeyPair keys = keysOf("EC");
    private TestCertificate issuer = this;
    private Instant from = Instant.now().minus(Duration.ofDays(1));
    private Instant until = Instant.now().plus(Duration.ofDays(365));
    private String pem;

    /** It signs itself, and names no host. */
    TestCertificate(String commonName) {
        subject = new X500Principal("CN=" + commonName + ",O=Tests\\, CN\\=inc");
    }

    static TestCertificate authority(String name) {
        return new TestCertificate(name).extension(19, der(0x30, der(0x01, new byte[] {-1})));
    }

    /** Returns a certificate that works for a member on loopback. */
    TestCertificate issue(String commonName) {
        return new TestCertificate(commonName).signedBy(this).extension(17, der(0x30, der(0x87, new byte[] {127, 0, 0, 1
        })));
    }

    TestCertificate signedBy(TestCertificate authority) {
        issuer = authority;
        return this;
    }

    TestCertificate forHost(String host) {
        return extension(17, der(0x30, der(0x82, host.getBytes(US_ASCII))));
    }

    TestCertificate onlyFor(int use) {
        return extension(37, der(0x30, der(0x06, new byte[] {0x2b, 6, 1, 5, 5, 7, 3, (byte) use})));
    }

    TestCertificate withKey(String algorithm) {
        keys = keysOf(algorithm);
        return this;
    }

    /** Takes times from now. */
    TestCertificate valid(Duration start, Duration end) {
        from = Instant.now().plus(start);
        until = Instant.now().plus(end);
        return this;
    }

    String keyPem() {
        return pemOf("PRIVATE KEY", keys.getPrivate().getEncoded());
    }

    String pem() {
        if (pem == null) {
            byte[] body = der(
                    0x30,
                    der(0xa0, der(0x02, new byte[] {2})),
                    der(0x02, BigInteger.valueOf(SERIAL.incrementAndGet()).toByteArray()),
                    ECDSA_WITH_SHA256,
                    issuer.subject.getEncoded(),
                    der(0x30, time(from), time(until)),
                    subject.getEncoded(),
                    keys.getPublic().getEncoded(),
                    extensions.isEmpty() ? new byte[0] : der(0xa3, der(0x30, extensions.toArray(new byte[0][]))));
            pem = pemOf("CERTIFICATE", der(0x30, body, ECDSA_WITH_SHA256, der(0x03, new byte[1], issuer.sign(body))));
        }
        return pem;
    }

    /** Writes the three files into a new folder, and returns the settings that name them. */
    Map<String, String> files(Path root, TestCertificate... trusted) {
        return files(
                root,
                pem(),
                keyPem(),
                Stream.of(trusted).map(TestCertificate::pem).collect(Collectors.joining()));
    }

    static Map<String, String> files(Path root, String chain, String key, String trust) {
        try {
            Path folder = Files.createTempDirectory(root, "tls");
            return Map.of(
                    "clusterTlsCertificate",
                            Files.writeString(folder.resolve("own.crt"), chain).toString(),
                    "clusterTlsKey",
                            Files.writeString(folder.resolve("own.key"), key).toString(),
                    "clusterTlsTrust",
                            Files.writeString(folder.resolve("trust.crt"), trust)
                                    .toString());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private TestCertificate extension(int number, byte[] value) {
        extensions.add(der(0x30, der(0x06, new byte[] {0x55, 0x1d, (byte) number}), der(0x04, value)));
        return this;
    }

    private byte[] sign(byte[] body) {
        try {
            Signature signature = Signature.getInstance("SHA256withECDSA");
            signature.initSign(keys.getPrivate());
            signature.update(body);
            return signature.sign();
        } catch (GeneralSecurityException e) {
            throw new AssertionError(e);
        }
    }

    private static KeyPair keysOf(String algorithm) {
        try {
            return KeyPairGenerator.getInstance(algorithm).generateKeyPair();
        } catch (GeneralSecurityException e) {
            throw new AssertionError(e);
        }
    }

    private static byte[] time(Instant instant) {
        DateTimeFormatter format = DateTimeFormatter.ofPattern("uuMMddHHmmss'Z'", Locale.ROOT);
        return der(0x17, format.format(instant.atOffset(ZoneOffset.UTC)).getBytes(US_ASCII));
    }

    private static byte[] der(int tag, byte[]... parts) {
        int length = Stream.of(parts).mapToInt(part -> part.length).sum();
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        out.write(tag);
        if (length > 0xff) {
            out.write(0x82);
            out.write(length >> 8);
        } else if (length > 0x7f) {
            out.write(0x81);
        }
        out.write(length);
        Stream.of(parts).forEach(out::writeBytes);
        return out.toByteArray();
    }

    private static String pemOf(String kind, byte[] bytes) {
        return "-----BEGIN " + kind + "-----\n"
                + Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(bytes) + "\n-----END " + kind + "-----\n";
    }
}
