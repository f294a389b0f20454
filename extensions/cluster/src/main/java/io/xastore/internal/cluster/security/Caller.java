package io.xastore.internal.cluster.security;

import io.xastore.internal.jvm.StoreClock;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;
import org.apache.ratis.thirdparty.io.grpc.Attributes;
import org.apache.ratis.thirdparty.io.grpc.Context;
import org.apache.ratis.thirdparty.io.grpc.Contexts;
import org.apache.ratis.thirdparty.io.grpc.Grpc;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerBuilder;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerCallHandler;
import org.apache.ratis.thirdparty.io.grpc.ServerInterceptor;
import org.apache.ratis.thirdparty.io.grpc.ServerTransportFilter;

/**
 * What the certificate at the other end of a connection says. It is worked out once for each connection.
 *
 * @param name its common name
 * @param expiryMillis from when a new handshake would fail
 */
public record Caller(String name, long expiryMillis) {
    private static final Caller NOBODY = new Caller("", Long.MAX_VALUE);
    private static final Attributes.Key<Caller> OF_CONNECTION = Attributes.Key.create("xastore.caller");
    private static final Context.Key<Caller> OF_CALL = Context.keyWithDefault("xastore.caller", NOBODY);

    /** Returns whose request this thread is handling. Without TLS that has no name. */
    public static Caller current() {
        return OF_CALL.get();
    }

    /** Has a server with TLS keep track of its callers. */
    public static void identifyAt(ServerBuilder<?> server, Credentials credentials) {
        server.addTransportFilter(new ServerTransportFilter() {
            @Override
            public Attributes transportReady(Attributes connection) {
                SSLSession session = connection.get(Grpc.TRANSPORT_ATTR_SSL_SESSION);
                return connection.toBuilder()
                        .set(OF_CONNECTION, session == null ? NOBODY : of(session, credentials))
                        .build();
            }
        });
        server.intercept(new ServerInterceptor() {
            @Override
            public <Q, A> ServerCall.Listener<Q> interceptCall(
                    ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
                Context context = Context.current()
                        .withValue(OF_CALL, call.getAttributes().get(OF_CONNECTION));
                return Contexts.interceptCall(context, call, headers, next);
            }
        });
    }

    private static Caller of(SSLSession session, Credentials credentials) {
        try {
            List<X509Certificate> chain = Stream.of(session.getPeerCertificates())
                    .map(X509Certificate.class::cast)
                    .toList();
            long now = StoreClock.SYSTEM.millis();
            return new Caller(
                    Names.memberIn(chain.get(0)),
                    credentials
                            .datedPartOf(chain)
                            // The handshake had no need of an authority that has expired already.
                            .filter(link -> link.equals(chain.get(0))
                                    || link.getNotAfter().toInstant().toEpochMilli() > now)
                            .mapToLong(link -> link.getNotAfter().toInstant().toEpochMilli())
                            .min()
                            .orElse(Long.MAX_VALUE));
        } catch (SSLPeerUnverifiedException e) {
            return NOBODY;
        }
    }

    public boolean hasExpired() {
        return expiryMillis != Long.MAX_VALUE && StoreClock.SYSTEM.millis() > expiryMillis;
    }
}
