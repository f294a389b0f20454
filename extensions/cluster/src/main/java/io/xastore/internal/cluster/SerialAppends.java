package io.xastore.internal.cluster;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.server.RaftServer;
import org.jspecify.annotations.Nullable;

/**
 * Stands before a server, and lets each request with entries begin only when the one before it is durable.
 *
 * <p>Ratis 3.2.2 lets them overlap. It then takes a request that starts at the same index as one in progress for a duplicate,
 * and acknowledges all its entries though it stores only the first request's. The leader counts those towards a majority.
 */
final class SerialAppends implements InvocationHandler {
    private final RaftServer server;

    /** Guarded by this. It never fails, and holds on to no reply. */
    private CompletableFuture<Boolean> last = CompletableFuture.completedFuture(true);

    private SerialAppends(RaftServer server) {
        this.server = server;
    }

    static RaftServer before(RaftServer server) {
        return (RaftServer) Proxy.newProxyInstance(
                RaftServer.class.getClassLoader(), new Class<?>[] {RaftServer.class}, new SerialAppends(server));
    }

    @Override
    public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] arguments) throws Throwable {
        if (method.getName().equals("appendEntriesAsync")
                && arguments != null
                && arguments[0] instanceof AppendEntriesRequestProto request
                && request.getEntriesCount() > 0) {
            return append(request);
        }
        try {
            return method.invoke(server, arguments);
        } catch (InvocationTargetException e) {
            throw Objects.requireNonNullElse(e.getCause(), e);
        }
    }

    private synchronized CompletableFuture<AppendEntriesReplyProto> append(AppendEntriesRequestProto request) {
        CompletableFuture<AppendEntriesReplyProto> reply = last.thenCompose(unused -> {
            try {
                return server.appendEntriesAsync(request);
            } catch (IOException e) {
                return CompletableFuture.failedFuture(e);
            }
        });
        last = reply.handle((answer, failure) -> true);
        return reply;
    }
}
