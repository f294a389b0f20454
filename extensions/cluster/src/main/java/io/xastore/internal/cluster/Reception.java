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
import org.apache.ratis.proto.RaftProtos.InstallSnapshotReplyProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotResult;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.protocol.exceptions.ServerNotReadyException;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.util.ProtoUtils;
import org.jspecify.annotations.Nullable;

/** Stands before a server, and steps in for the requests of other members that Ratis would mishandle. */
final class Reception implements InvocationHandler {
    private final RaftServer server;
    private final SerialAppends appends;
    private final Charter charter;
    private volatile boolean seeded;

    private Reception(RaftServer server, Charter charter) {
        this.charter = charter;
        this.server = server;
        this.appends = new SerialAppends(server);
    }

    static RaftServer before(RaftServer server, Charter charter) {
        return (RaftServer) Proxy.newProxyInstance(
                RaftServer.class.getClassLoader(), new Class<?>[] {RaftServer.class}, new Reception(server, charter));
    }

    static RaftServer.Division divisionOf(RaftServer server, RaftRpcRequestProto call) throws IOException {
        return server.getDivision(ProtoUtils.toRaftGroupId(call.getRaftGroupId()));
    }

    @Override
    public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] arguments) throws Throwable {
        Object first = arguments == null ? null : arguments[0];
        if (method.getName().equals("appendEntriesAsync") && first instanceof AppendEntriesRequestProto request) {
            return append(request);
        } else if (first instanceof InstallSnapshotRequestProto request) {
            return install(request);
        } else if (first instanceof RequestVoteRequestProto request) {
            prepareToVote(divisionOf(server, request.getServerRequest()));
        }
        try {
            return method.invoke(server, arguments);
        } catch (InvocationTargetException e) {
            throw Objects.requireNonNullElse(e.getCause(), e);
        }
    }

    private InstallSnapshotReplyProto install(InstallSnapshotRequestProto request) throws IOException {
        InstallSnapshotReplyProto reply = server.installSnapshot(request);
        if (request.getSnapshotChunk().getDone() && reply.getResult() == InstallSnapshotResult.SUCCESS) {
            seeded = true;
        }
        return reply;
    }

    /**
     * A member that has been sent a copy of the store is away while it opens that. Were it to answer first, its leader would make it a voter, and might then have no majority without it.
     */
    private CompletableFuture<AppendEntriesReplyProto> append(AppendEntriesRequestProto request) throws IOException {
        if (seeded) {
            throw new ServerNotReadyException(server.getId() + " is about to open its copy of the store");
        } else if (charter.self().replica() && !request.getInitializing()) {
            LateStart.finish(divisionOf(server, request.getServerRequest()), RaftPeerRole.LISTENER);
        }
        return request.getEntriesCount() > 0 ? appends.append(request) : server.appendEntriesAsync(request);
    }

    private void prepareToVote(RaftServer.Division division) throws IOException {
        if (division.getRaftLog().getNextIndex() < charter.entriesToVote()) {
            throw new ServerNotReadyException(division.getId() + " is joining, and has too little of the log to vote");
        }
        if (!charter.self().replica()) {
            LateStart.finish(division, RaftPeerRole.FOLLOWER);
        }
    }
}
