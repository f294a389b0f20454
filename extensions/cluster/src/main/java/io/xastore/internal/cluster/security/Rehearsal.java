package io.xastore.internal.cluster.security;

import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import org.apache.ratis.thirdparty.io.netty.buffer.UnpooledByteBufAllocator;
import org.apache.ratis.thirdparty.io.netty.channel.ChannelHandlerContext;
import org.apache.ratis.thirdparty.io.netty.channel.ChannelInboundHandlerAdapter;
import org.apache.ratis.thirdparty.io.netty.channel.embedded.EmbeddedChannel;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslHandler;
import org.jspecify.annotations.Nullable;

/** A handshake of a member with itself, in memory. */
final class Rehearsal {
    private static final int MAX_ROUND_TRIPS = 10;

    private Rehearsal() {}

    /** Returns why it failed, or null. */
    static @Nullable Throwable failureOf(SslContext client, SslContext server, String host) {
        SslHandler caller = client.newHandler(UnpooledByteBufAllocator.DEFAULT, host, -1);
        SSLParameters parameters = caller.engine().getSSLParameters();
        parameters.setEndpointIdentificationAlgorithm("HTTPS");
        caller.engine().setSSLParameters(parameters);
        SslHandler callee = server.newHandler(UnpooledByteBufAllocator.DEFAULT);
        List<Throwable> failures = new ArrayList<>();
        EmbeddedChannel near = channelOf(caller, failures);
        EmbeddedChannel far = channelOf(callee, failures);
        try {
            for (int trip = 0; trip < MAX_ROUND_TRIPS; trip++) {
                carry(near, far, failures);
                carry(far, near, failures);
            }
            if (caller.handshakeFuture().isSuccess() && callee.handshakeFuture().isSuccess()) {
                return null;
            }
            return failures.isEmpty() ? new SSLException("The handshake did not end") : failures.get(0);
        } finally {
            near.finishAndReleaseAll();
            far.finishAndReleaseAll();
        }
    }

    private static EmbeddedChannel channelOf(SslHandler tls, List<Throwable> failures) {
        tls.setHandshakeTimeoutMillis(0);
        return new EmbeddedChannel(tls, new ChannelInboundHandlerAdapter() {
            @Override
            public void exceptionCaught(ChannelHandlerContext context, Throwable failure) {
                failures.add(failure);
            }
        });
    }

    private static void carry(EmbeddedChannel from, EmbeddedChannel to, List<Throwable> failures) {
        from.runPendingTasks();
        while (failures.isEmpty() && to.isOpen() && !from.outboundMessages().isEmpty()) {
            to.writeInbound(from.<Object>readOutbound());
        }
    }
}
