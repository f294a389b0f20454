package io.xastore.internal.cluster.security;

import io.xastore.internal.jvm.Log;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;

/** Warns once a day while a member's certificate, or an authority above it, is near its end or past it. For one thread at a time. */
public final class ExpiryWatch {
    private static final Duration NOTICE = Duration.ofDays(30);
    private static final Duration REPEAT = Duration.ofDays(1);

    private final String subject;
    private final Instant end;
    private volatile Instant due;

    public ExpiryWatch(Settings settings, Credentials credentials) {
        X509Certificate top = credentials.chain.get(credentials.chain.size() - 1);
        // An authority that was renewed under its old name may be there twice.
        Optional<X509Certificate> authority = credentials.trusted.stream()
                .filter(trusted -> trusted.getSubjectX500Principal().equals(top.getIssuerX500Principal()))
                .max(Comparator.comparing(X509Certificate::getNotAfter));
        X509Certificate first = Stream.concat(credentials.chain.stream(), authority.stream())
                .min(Comparator.comparing(X509Certificate::getNotAfter))
                .orElseThrow();
        subject = "The certificate " + first.getSubjectX500Principal() + " in member "
                + settings.text(Setting.CLUSTER_MEMBER)
                + "'s "
                + settings.describe(
                        credentials.chain.contains(first)
                                ? Setting.CLUSTER_TLS_CERTIFICATE
                                : Setting.CLUSTER_TLS_TRUST);
        end = first.getNotAfter().toInstant();
        // One that is issued for only a short time is not near its end from the start.
        Duration third = Duration.between(first.getNotBefore().toInstant(), end).dividedBy(3);
        due = end.minus(third.compareTo(NOTICE) < 0 ? third : NOTICE);
    }

    public void update(Instant now) {
        if (now.isBefore(due)) {
            return;
        }
        boolean valid = now.isBefore(end);
        due = valid && now.plus(REPEAT).isAfter(end) ? end : now.plus(REPEAT);
        Log.warn(
                subject + (valid ? " expires at " : " expired at ") + end + ". Renew it, and restart the member.",
                null);
    }
}
