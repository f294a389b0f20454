package io.xastore.internal.cluster.security;

import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The names in a certificate. */
final class Names {
    private static final int DNS_NAME = 2;
    private static final int IP_ADDRESS = 7;

    /** The most specific common name of a subject in the form of RFC 2253, in which a comma or a plus within a value is escaped. */
    private static final Pattern COMMON_NAME =
            Pattern.compile("(?:(?:[^\\\\,+]|\\\\.)*+[,+])*?CN=((?:[^\\\\,+]|\\\\.)*+)");

    private Names() {}

    /** Returns the common name in lower case, as members' names are, or nothing. */
    static String memberIn(X509Certificate certificate) {
        Matcher name = COMMON_NAME.matcher(certificate.getSubjectX500Principal().getName());
        return name.lookingAt() ? name.group(1).toLowerCase(Locale.ROOT) : "";
    }

    /** Returns the hosts among the subject alternative names. */
    static List<String> hostsIn(X509Certificate certificate) {
        try {
            return Stream.ofNullable(certificate.getSubjectAlternativeNames())
                    .flatMap(Collection::stream)
                    .filter(name -> name.get(0).equals(DNS_NAME) || name.get(0).equals(IP_ADDRESS))
                    .map(name -> name.get(1).toString())
                    .toList();
        } catch (CertificateParsingException e) {
            return List.of();
        }
    }

    /** Returns the host of {@code host:port}, without brackets. */
    static String hostOf(String address) {
        return bare(address.substring(0, address.lastIndexOf(':')));
    }

    static String bare(String host) {
        return host.replace("[", "").replace("]", "");
    }
}
