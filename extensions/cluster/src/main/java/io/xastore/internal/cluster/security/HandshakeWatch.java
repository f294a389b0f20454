package io.xastore.internal.cluster.security;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.thirdparty.io.grpc.netty.GrpcHttp2ConnectionHandler;
import org.apache.ratis.thirdparty.io.grpc.netty.InternalProtocolNegotiator;
import org.apache.ratis.thirdparty.io.grpc.netty.InternalProtocolNegotiators;
import org.apache.ratis.thirdparty.io.netty.buffer.ByteBuf;
import org.apache.ratis.thirdparty.io.netty.buffer.Unpooled;
import org.apache.ratis.thirdparty.io.netty.channel.ChannelHandler;
import org.apache.ratis.thirdparty.io.netty.channel.ChannelHandlerContext;
import org.apache.ratis.thirdparty.io.netty.channel.ChannelInboundHandlerAdapter;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslHandler;
import org.apache.ratis.thirdparty.io.netty.util.AsciiString;
import org.apache.ratis.thirdparty.io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/** Sees how each incoming connection begins, because gRPC keeps failed handshakes to itself. It is gone after the first bytes. */
public final class HandshakeWatch implements InternalProtocolNegotiator.ProtocolNegotiator {
    static final String TLS_REQUIRED = "This member requires TLS";

    private static final byte TLS_HANDSHAKE = 0x16;
    private static final byte HTTP2_PREFACE = 'P';
    private static final int SETTINGS_FRAME = 4;
    private static final int GOAWAY_FRAME = 7;
    private static final int INADEQUATE_SECURITY = 12;

    private final InternalProtocolNegotiator.ProtocolNegotiator negotiator;
    private final Notices notices;

    /** Takes null for plain text. */
    public HandshakeWatch(@Nullable SslContext tls, Notices notices) {
        this.negotiator = tls == null
                ? InternalProtocolNegotiators.serverPlaintext()
                : InternalProtocolNegotiators.serverTls(tls);
        this.notices = notices;
    }

    @Override
    public AsciiString scheme() {
        return negotiator.scheme();
    }

    @Override
    public ChannelHandler newHandler(GrpcHttp2ConnectionHandler grpc) {
        return new FirstBytes(negotiator.newHandler(grpc));
    }

    @Override
    public void close() {
        negotiator.close();
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The connection is lost either way.
    private final class FirstBytes extends ChannelInboundHandlerAdapter {
        private final ChannelHandler negotiation;
        private boolean turnedAway;

        FirstBytes(ChannelHandler negotiation) {
            this.negotiation = negotiation;
        }

        @Override
        public void handlerAdded(ChannelHandlerContext context) {
            context.pipeline().addAfter(context.name(), null, negotiation);
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            if (!turnedAway && message instanceof ByteBuf bytes && bytes.isReadable()) {
                inspect(context, bytes.getByte(bytes.readerIndex()));
            }
            if (turnedAway) {
                ReferenceCountUtil.release(message);
            } else {
                context.fireChannelRead(message);
                context.pipeline().remove(this);
            }
        }

        private void inspect(ChannelHandlerContext context, byte first) {
            String host = ((InetSocketAddress) context.channel().remoteAddress()).getHostString();
            SslHandler tls = context.pipeline().get(SslHandler.class);
            if (tls == null && first == TLS_HANDSHAKE) {
                notices.callerFailed(host, CallFailure.WITH_TLS, CallFailure.WITH_TLS.words());
            } else if (tls != null && first == HTTP2_PREFACE) {
                notices.callerFailed(host, CallFailure.WITHOUT_TLS, CallFailure.WITHOUT_TLS.words());
                turnAway(context);
            } else if (tls != null && first == TLS_HANDSHAKE) {
                tls.handshakeFuture().addListener(handshake -> {
                    Throwable failure = handshake.cause();
                    if (failure != null) {
                        notices.callerFailed(host, CallFailure.of(failure), CallFailure.describe(failure));
                    }
                });
            }
        }

        /** Says why in the caller's own protocol, and gives it time to read that. It would otherwise see only a closed connection. */
        private void turnAway(ChannelHandlerContext context) {
            turnedAway = true;
            ByteBuf frames = Unpooled.buffer();
            frames.writeMedium(0).writeByte(SETTINGS_FRAME).writeByte(0).writeInt(0);
            frames.writeMedium(8 + TLS_REQUIRED.length())
                    .writeByte(GOAWAY_FRAME)
                    .writeByte(0)
                    .writeInt(0);
            frames.writeInt(0).writeInt(INADEQUATE_SECURITY).writeBytes(TLS_REQUIRED.getBytes(US_ASCII));
            context.writeAndFlush(frames);
            context.executor().schedule(() -> context.close(), 1, TimeUnit.SECONDS);
        }
    }
}
