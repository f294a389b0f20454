package io.xastore.internal.cluster.security;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.security.GeneralSecurityException;
import java.security.Signature;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import javax.net.ssl.TrustManager;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;

/**
 * Refuses files with which a member could not both call its peers and be called by them. One that can only call would win
 * elections, and then nobody could send it work.
 *
 * <p>A real handshake is the judge, so nothing is refused that would work. The rest of this class only finds words for a failure.
 */
public final class CredentialCheck {
    static final String USABLE_KEYS =
            "Have a certificate issued for an RSA key of 2048 bits or more, or an EC key on the curve P-256 or P-384.";

    private static final String SERVER_AUTH = "1.3.6.1.5.5.7.3.1";
    private static final String CLIENT_AUTH = "1.3.6.1.5.5.7.3.2";
    private static final String ANY_USE = "2.5.29.37.0";

    private final Settings settings;
    private final Credentials credentials;
    private final X509Certificate own;
    private final PeerAddress self;

    public CredentialCheck(Settings settings, Credentials credentials) {
        this.settings = settings;
        this.credentials = credentials;
        this.own = credentials.own();
        this.self = settings.clusterPeers().stream()
                .filter(peer -> peer.name().equals(settings.text(Setting.CLUSTER_MEMBER)))
                .findFirst()
                .orElseThrow();
    }

    /** Takes the ways to make the two ends of a connection, given whom they trust. */
    public void run(Function<TrustManager, SslContext> client, Function<TrustManager, SslContext> server) {
        checkKeyMatches();
        TrustManager trust = credentials.trustManagerOf(trustsPeersOneByOne() ? List.of(own) : credentials.trusted);
        Throwable failure = Rehearsal.failureOf(client.apply(trust), server.apply(trust), Names.hostOf(self.address()));
        if (failure != null) {
            throw credentials.mistake(Setting.CLUSTER_TLS_CERTIFICATE, explain(failure));
        } else if (settings.isOn(Setting.CLUSTER_TLS_NAMES_MEMBER)
                && !Names.memberIn(own).equals(self.name())) {
            throw credentials.mistake(
                    Setting.CLUSTER_TLS_CERTIFICATE,
                    "has the common name " + Literals.text(Names.memberIn(own)) + ", but "
                            + Setting.CLUSTER_TLS_NAMES_MEMBER.key()
                            + " needs it to be this member's name. Have one issued with CN="
                            + self.name() + ".");
        }
    }

    /** Members that sign their own certificates may each list only the others'. */
    private boolean trustsPeersOneByOne() {
        return own.getSubjectX500Principal().equals(own.getIssuerX500Principal())
                && credentials.trusted.stream().anyMatch(this::isOfPeer);
    }

    private boolean isOfPeer(X509Certificate certificate) {
        return !Names.hostsIn(certificate).isEmpty()
                || settings.clusterPeers().stream()
                        .anyMatch(peer -> Names.hostOf(peer.address()).equals(Names.memberIn(certificate)));
    }

    private void checkKeyMatches() {
        if (!signsForOwn()) {
            throw credentials.mistake(
                    Setting.CLUSTER_TLS_KEY,
                    "is not the key of the first certificate in " + settings.describe(Setting.CLUSTER_TLS_CERTIFICATE)
                            + ". Give the key that it was issued for, and put this member's certificate before its authority's.");
        }
    }

    private boolean signsForOwn() {
        if (!credentials.key.getAlgorithm().equals(own.getPublicKey().getAlgorithm())) {
            return false;
        }
        try {
            Signature signature = Signature.getInstance(
                    credentials.key.getAlgorithm().equals("EC") ? "SHA256withECDSA" : "SHA256withRSA");
            signature.initSign(credentials.key);
            byte[] signed = signature.sign();
            return verifies(signature, signed);
        } catch (GeneralSecurityException e) {
            // Java cannot sign with such a key, which leaves it to the handshake.
            return true;
        }
    }

    private boolean verifies(Signature signature, byte[] signed) {
        try {
            signature.initVerify(own.getPublicKey());
            return signature.verify(signed);
        } catch (GeneralSecurityException e) {
            return false;
        }
    }

    private String explain(Throwable failure) {
        Instant now = StoreClock.SYSTEM.instant();
        for (X509Certificate link : credentials.datedPartOf(credentials.chain).toList()) {
            String which = link.equals(own) ? "" : "holds the authority " + link.getSubjectX500Principal() + ", which ";
            if (now.isAfter(link.getNotAfter().toInstant())) {
                return which + "expired at " + link.getNotAfter().toInstant()
                        + ". Renew it, or correct this machine's clock.";
            } else if (now.isBefore(link.getNotBefore().toInstant())) {
                return which + "is not valid until " + link.getNotBefore().toInstant()
                        + ". Wait until then, or correct this machine's clock.";
            }
        }
        if (!allows(SERVER_AUTH) || !allows(CLIENT_AUTH)) {
            return (allows(SERVER_AUTH)
                            ? "is for servers only"
                            : allows(CLIENT_AUTH) ? "is for clients only" : "is not for TLS")
                    + ", but a member is both a server and a client. Have one issued with the extended key usages serverAuth and clientAuth.";
        }
        CallFailure cause = CallFailure.of(failure);
        if (cause == CallFailure.WRONG_HOST) {
            String host = Names.hostOf(self.address());
            List<String> hosts = Names.hostsIn(own);
            return "does not name this member's host " + host + ", but "
                    + (hosts.isEmpty() ? "only " + own.getSubjectX500Principal() : String.join(", ", hosts))
                    + ". Have one issued with " + host + " as a subject alternative name, or correct "
                    + Setting.CLUSTER_PEERS.key() + ".";
        } else if (cause == CallFailure.UNTRUSTED) {
            return "is not signed by an authority in " + settings.describe(Setting.CLUSTER_TLS_TRUST) + ", but by "
                    + own.getIssuerX500Principal()
                    + ". Add that authority to the trusted ones, or append the intermediate certificates to this member's, or have a trusted authority issue one.";
        }
        return "does not work for TLS between members. " + USABLE_KEYS
                + " It must allow digital signatures, and be signed by such a key, with SHA-256 or better. The cause: "
                + CallFailure.rootOf(failure).getMessage();
    }

    private boolean allows(String use) {
        try {
            List<String> uses = own.getExtendedKeyUsage();
            return uses == null || uses.contains(use) || uses.contains(ANY_USE);
        } catch (CertificateParsingException e) {
            return false;
        }
    }
}
