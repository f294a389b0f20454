package io.xastore.internal.cluster.security;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import java.net.Socket;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedTrustManager;

/**
 * Trusts whoever answers at a member's address only with that member's certificate. So a member that ties certificates to names gets
 * no votes from peers whose requests it would refuse as their leader.
 */
public final class NamedPeers extends X509ExtendedTrustManager {
    static final String MISMATCH = "its certificate has the common name ";

    private final X509ExtendedTrustManager trust;
    private final Supplier<Stream<PeerAddress>> known;

    public NamedPeers(X509ExtendedTrustManager trust, Supplier<Stream<PeerAddress>> known) {
        this.trust = trust;
        this.known = known;
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, SSLEngine engine) throws CertificateException {
        trust.checkServerTrusted(chain, type, engine);
        String name = Names.memberIn(chain[0]);
        List<String> expected = known.get()
                .filter(peer -> Names.hostOf(peer.address()).equals(Names.bare(engine.getPeerHost()))
                        && peer.address().endsWith(":" + engine.getPeerPort()))
                .map(PeerAddress::name)
                .toList();
        if (!expected.isEmpty() && !expected.contains(name)) {
            throw new CertificateException(
                    MISMATCH + Literals.text(name) + ", but " + Setting.CLUSTER_TLS_NAMES_MEMBER.key()
                            + " needs that to be its name. Give it one with CN=" + expected.get(0) + ".");
        }
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, Socket socket) throws CertificateException {
        checkServerTrusted(chain, type);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type) throws CertificateException {
        throw new CertificateException("The peer's address is not known");
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, SSLEngine engine) throws CertificateException {
        trust.checkClientTrusted(chain, type, engine);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, Socket socket) throws CertificateException {
        trust.checkClientTrusted(chain, type, socket);
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type) throws CertificateException {
        trust.checkClientTrusted(chain, type);
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
        return trust.getAcceptedIssuers();
    }
}
