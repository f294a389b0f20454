package io.xastore.internal.cluster.security;

import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Why a connection between members has failed, in words that speak of the other end as "it". */
public enum CallFailure {
    // In the order in which they are tried, since a library's text for one may hold that for a later one.
    WRONG_MEMBER(true, NamedPeers.MISMATCH, ""),
    OWN_EXPIRED(
            true,
            "ALERT_CERTIFICATE_EXPIRED|alert: certificate_expired",
            "it says that this member's certificate has expired or is not valid yet. Check its dates, and both clocks."),
    OWN_REFUSED(
            true,
            "ALERT_(UNKNOWN_CA|\\w*CERTIFICATE)|alert: (unknown_ca|\\w*certificate)",
            "it refuses this member's certificate. Check that its clusterTlsTrust holds this member's authority; its log has the cause."),
    // OpenSSL's alert for any authority that it does not know.
    BROKEN_OFF(
            true,
            "ALERT_INTERNAL_ERROR",
            "it has broken off the handshake, as it does when it refuses this member's certificate. Its log has the cause."),
    EXPIRED(true, "CertificateExpiredException", "its certificate has expired. Renew that, and restart it."),
    NOT_YET_VALID(
            true,
            "CertificateNotYetValidException",
            "its certificate is not valid yet. Check its dates, and both clocks."),
    WRONG_HOST(
            true,
            "No subject alternative|No name matching",
            "its certificate does not name the host at which it is called. Give it one that does."),
    WRONG_USE(
            true,
            "[Kk]ey ?[Uu]sage does not",
            "its certificate is not for both servers and clients. Give it one with serverAuth and clientAuth."),
    UNTRUSTED(
            true,
            "unable to find valid certification path|signature check failed|not chain with any of the trust anchors",
            "its certificate is not signed by an authority in this member's clusterTlsTrust. Add the authority, or give it another certificate."),
    NO_CERTIFICATE(
            true,
            "PEER_DID_NOT_RETURN_A_CERTIFICATE|Empty client certificate chain",
            "it has shown no certificate, as it does when this member's clusterTlsTrust lacks its authority. Add the authority, or give it another certificate."),
    WITHOUT_TLS(
            true,
            "NotSslRecordException|WRONG_VERSION_NUMBER",
            "it does not use TLS, and this member does. Give the TLS settings to all members or to none."),
    WITH_TLS(
            true,
            HandshakeWatch.TLS_REQUIRED,
            "it uses TLS, and this member does not. Give the TLS settings to all members or to none."),
    DENIED(false, "PERMISSION_DENIED: ", ""),
    NO_LISTENER(false, "Connection refused", "nothing listens at its address (connection refused)."),
    UNKNOWN_HOST(false, "UnknownHostException", "its host name cannot be resolved."),
    SILENT(false, "DEADLINE_EXCEEDED|TimeoutException|TimeoutIOException|timed out", "it did not answer in time."),
    CLOSED(
            false,
            "ClosedChannelException|Connection reset|Broken pipe|Network closed",
            "it closed the connection. If it runs, its log may say why."),
    OTHER_HANDSHAKE(true, "HandshakeException|SSL routines", ""),
    OTHER(false, "", "");

    private static final int MAX_CAUSES = 20;

    private final boolean ofHandshake;
    private final Pattern signs;
    private final String words;

    CallFailure(boolean ofHandshake, String signs, String words) {
        this.ofHandshake = ofHandshake;
        this.signs = Pattern.compile(signs);
        this.words = words;
    }

    /** Goes by the texts, because OpenSSL and the JDK's validator give most causes no type of their own. */
    static CallFailure of(Throwable failure) {
        String texts = causesOf(failure)
                .flatMap(cause -> Stream.concat(Stream.of(cause), Stream.of(cause.getSuppressed())))
                .map(Throwable::toString)
                .collect(Collectors.joining("\n"));
        return Stream.of(values())
                .filter(kind -> kind.signs.matcher(texts).find())
                .findFirst()
                .orElse(OTHER);
    }

    /** Returns the cause and its remedy, to follow a colon. */
    public static String describe(Throwable failure) {
        CallFailure kind = of(failure);
        Throwable root = rootOf(failure);
        return switch (kind) {
            case WRONG_MEMBER -> String.valueOf(root.getMessage());
            case DENIED -> String.valueOf(root.getMessage()).replace("PERMISSION_DENIED: ", "it refuses this member. ");
            case OTHER_HANDSHAKE -> "the TLS handshake failed with " + root.getMessage();
            case OTHER -> Objects.requireNonNullElse(root.getMessage(), root.toString());
            default -> kind.words;
        };
    }

    boolean isOfHandshake() {
        return ofHandshake;
    }

    String words() {
        return words;
    }

    static Throwable rootOf(Throwable failure) {
        return causesOf(failure).reduce(failure, (outer, inner) -> inner);
    }

    private static Stream<Throwable> causesOf(Throwable failure) {
        return Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(MAX_CAUSES);
    }
}
