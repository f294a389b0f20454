package io.xastore.internal.cluster.security;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.KeyManager;
import javax.net.ssl.X509ExtendedTrustManager;

/** A member's three TLS files. They are read once, so they can be replaced while it runs. */
public final class Credentials {
    private static final int MAX_FILE_SIZE = 1 << 20;

    private final Settings settings;
    final List<X509Certificate> chain;
    final PrivateKey key;
    final List<X509Certificate> trusted;

    /** Relative paths are under the directory. */
    public Credentials(Settings settings, Path directory) {
        this.settings = settings;
        File keyFile = pem(Setting.CLUSTER_TLS_KEY, directory, "PRIVATE KEY");
        chain = certificatesIn(Setting.CLUSTER_TLS_CERTIFICATE, directory);
        trusted = certificatesIn(Setting.CLUSTER_TLS_TRUST, directory);
        String algorithm = own().getPublicKey().getAlgorithm();
        if (!algorithm.equals("RSA") && !algorithm.equals("EC")) {
            throw mistake(
                    Setting.CLUSTER_TLS_CERTIFICATE,
                    "is for a key of the type " + (algorithm.equals("EdDSA") ? "Ed25519 or Ed448" : algorithm)
                            + ", which members cannot use. " + CredentialCheck.USABLE_KEYS);
        }
        try {
            key = Pem.keyIn(keyFile);
        } catch (GeneralSecurityException | IOException | RuntimeException e) {
            throw mistake(
                    Setting.CLUSTER_TLS_KEY,
                    "is damaged, or holds neither an RSA nor an EC key. Give the key that "
                            + settings.describe(Setting.CLUSTER_TLS_CERTIFICATE) + " was issued for.");
        }
    }

    X509Certificate own() {
        return chain.get(0);
    }

    public KeyManager keyManager() {
        try {
            return Pem.presenting(chain, key);
        } catch (GeneralSecurityException | IOException e) {
            throw mistake(
                    Setting.CLUSTER_TLS_CERTIFICATE,
                    "is not one chain. Put this member's certificate first, and after each certificate the one that signed it. The cause: "
                            + e.getMessage());
        }
    }

    public X509ExtendedTrustManager trustManager() {
        return trustManagerOf(trusted);
    }

    X509ExtendedTrustManager trustManagerOf(List<X509Certificate> authorities) {
        try {
            return Pem.trusting(authorities);
        } catch (GeneralSecurityException | IOException e) {
            throw mistake(Setting.CLUSTER_TLS_TRUST, "cannot be used. Copy it again. The cause: " + e);
        }
    }

    /** Returns the part of a chain whose dates count. Those of a certificate that is itself trusted do not. */
    Stream<X509Certificate> datedPartOf(List<X509Certificate> certificates) {
        return certificates.stream().takeWhile(certificate -> !trusted.contains(certificate));
    }

    StoreException mistake(Setting file, String what) {
        return ErrorCode.BAD_SETTING.exception(settings.describe(file) + " " + what);
    }

    private List<X509Certificate> certificatesIn(Setting setting, Path directory) {
        try {
            return Pem.certificatesIn(pem(setting, directory, "CERTIFICATE"));
        } catch (GeneralSecurityException | IllegalArgumentException e) {
            throw mistake(setting, "holds a damaged certificate. Copy it again. The cause: " + e.getMessage());
        }
    }

    private File pem(Setting setting, Path directory, String kind) {
        String header = "-----BEGIN " + kind + "-----";
        try {
            Path file = directory.resolve(settings.text(setting));
            if (Files.size(file) > MAX_FILE_SIZE
                    || !Files.readString(file, ISO_8859_1).contains(header)) {
                throw mistake(
                        setting,
                        "is not a PEM file with " + header
                                + ". Convert it; for a key, use openssl pkcs8 -topk8 -nocrypt.");
            }
            return file.toFile();
        } catch (IOException | InvalidPathException e) {
            throw ErrorCode.BAD_SETTING.exception(
                    settings.describe(setting) + " cannot be read. Check the path. The cause: " + e, e);
        }
    }
}
