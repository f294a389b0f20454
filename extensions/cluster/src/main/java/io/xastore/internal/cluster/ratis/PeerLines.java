package io.xastore.internal.cluster.ratis;

import io.xastore.internal.cluster.security.Notices;
import io.xastore.internal.jvm.Mutex;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.apache.ratis.thirdparty.io.grpc.CallOptions;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.StatusRuntimeException;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.ClientCalls;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;
import org.jspecify.annotations.Nullable;

/** Our own calls between members, beside Ratis's and on the same port: bytes there, and bytes back. Safe for use by many threads. */
public final class PeerLines implements AutoCloseable {
    private static final MethodDescriptor.Marshaller<byte[]> BYTES = new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(byte[] value) {
            return new ByteArrayInputStream(value);
        }

        @Override
        public byte[] parse(InputStream stream) {
            try {
                return stream.readAllBytes();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    };

    static final MethodDescriptor<byte[], byte[]> ASK = MethodDescriptor.newBuilder(BYTES, BYTES)
            .setType(MethodDescriptor.MethodType.UNARY)
            .setFullMethodName("xastore.Peer/Ask")
            .build();

    private final Mutex mutex = new Mutex();
    private final @Nullable SslContext tls;
    private final Notices notices;

    // Guarded by the mutex.
    private final Map<String, ManagedChannel> channels = new HashMap<>();
    private boolean closed;

    PeerLines(@Nullable SslContext tls, Notices notices) {
        this.tls = tls;
        this.notices = notices;
    }

    static ServerServiceDefinition serviceOf(UnaryOperator<byte[]> answers) {
        return ServerServiceDefinition.builder("xastore.Peer")
                .addMethod(ASK, ServerCalls.asyncUnaryCall((question, reply) -> {
                    try {
                        reply.onNext(answers.apply(question));
                        reply.onCompleted();
                    } catch (StatusRuntimeException refusal) {
                        reply.onError(refusal);
                    }
                }))
                .build();
    }

    /** Gives the answer, on a thread that must not wait. It is empty if the peer runs a release that takes no such calls. */
    public CompletableFuture<Optional<byte[]>> ask(String address, byte[] question, long timeoutMillis) {
        CompletableFuture<Optional<byte[]>> answer = new CompletableFuture<>();
        try {
            ClientCalls.asyncUnaryCall(
                    channelTo(address)
                            .newCall(ASK, CallOptions.DEFAULT.withDeadlineAfter(timeoutMillis, TimeUnit.MILLISECONDS)),
                    question,
                    new StreamObserver<>() {
                        @Override
                        public void onNext(byte[] bytes) {
                            answer.complete(Optional.of(bytes));
                        }

                        @Override
                        public void onError(Throwable failure) {
                            if (Status.fromThrowable(failure).getCode() == Status.Code.UNIMPLEMENTED) {
                                answer.complete(Optional.empty());
                            } else {
                                notices.callFailed(address, failure);
                                answer.completeExceptionally(failure);
                            }
                        }

                        @Override
                        public void onCompleted() {}
                    });
        } catch (IOException | RuntimeException e) {
            answer.completeExceptionally(e);
        }
        return answer;
    }

    private ManagedChannel channelTo(String address) throws IOException {
        try (var ignored = mutex.hold()) {
            if (closed) {
                throw new IOException("The member is closing");
            }
            return channels.computeIfAbsent(address, unused -> {
                NettyChannelBuilder builder = NettyChannelBuilder.forTarget(address)
                        .proxyDetector(any -> null)
                        .directExecutor()
                        .disableRetry();
                return (tls == null ? builder.usePlaintext() : builder.sslContext(tls)).build();
            });
        }
    }

    /** Has the next call connect anew. gRPC would wait ever longer for a peer that is down, and for ever on a dead connection. */
    public void hangUp(String address) {
        ManagedChannel channel;
        try (var ignored = mutex.hold()) {
            channel = channels.remove(address);
        }
        if (channel != null) {
            channel.shutdownNow();
        }
    }

    @Override
    public void close() {
        List<String> addresses;
        try (var ignored = mutex.hold()) {
            closed = true;
            addresses = List.copyOf(channels.keySet());
        }
        addresses.forEach(this::hangUp);
    }
}
