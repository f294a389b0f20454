package io.xastore.internal.cluster.security;

import java.io.File;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.KeyManager;
import javax.net.ssl.X509ExtendedTrustManager;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.DelegatingSslContext;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;

/** Netty's own reading of PEM files, which it offers only to subclasses. */
abstract class Pem extends DelegatingSslContext {
    Pem(SslContext unused) {
        super(unused);
    }

    static List<X509Certificate> certificatesIn(File file) throws GeneralSecurityException {
        return List.of(toX509Certificates(file));
    }

    static PrivateKey keyIn(File file) throws GeneralSecurityException, IOException {
        return toPrivateKey(file, null);
    }

    static KeyManager presenting(List<X509Certificate> chain, PrivateKey key)
            throws GeneralSecurityException, IOException {
        return buildKeyManagerFactory(chain.toArray(new X509Certificate[0]), null, key, null, null, null)
                .getKeyManagers()[0];
    }

    static X509ExtendedTrustManager trusting(List<X509Certificate> trusted)
            throws GeneralSecurityException, IOException {
        return (X509ExtendedTrustManager) buildTrustManagerFactory(trusted.toArray(new X509Certificate[0]), null, null)
                .getTrustManagers()[0];
    }
}
