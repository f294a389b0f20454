package io.xastore.internal.cluster.ratis;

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
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.protocol.exceptions.ServerNotReadyException;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.util.ProtoUtils;
import org.jspecify.annotations.Nullable;

/** Stands before a server, and steps in for the requests of other members that Ratis would mishandle. */
final class RequestGuard implements InvocationHandler {
    private final RaftServer server;
    private final ServerIdentity identity;
    private final PeerPolicy policy;
    private final PeerRights rights;
    private final VoteGuard voteGuard = new VoteGuard();
    private final SerialAppends appends = new SerialAppends(voteGuard);
    private volatile boolean seeded;

    private RequestGuard(RaftServer server, ServerIdentity identity, PeerPolicy policy, PeerRights rights) {
        this.server = server;
        this.identity = identity;
        this.policy = policy;
        this.rights = rights;
    }

    static RaftServer before(RaftServer server, ServerIdentity identity, PeerPolicy policy, PeerRights rights) {
        return (RaftServer) Proxy.newProxyInstance(
                RaftServer.class.getClassLoader(),
                new Class<?>[] {RaftServer.class},
                new RequestGuard(server, identity, policy, rights));
    }

    @Override
    public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] arguments) throws Throwable {
        Object first = arguments == null ? null : arguments[0];
        rights.check(first);
        if (method.getName().equals("appendEntriesAsync") && first instanceof AppendEntriesRequestProto request) {
            return append(divisionOf(request.getServerRequest(), false), withCheckedCommit(request));
        } else if (first instanceof InstallSnapshotRequestProto request) {
            // A snapshot would replace the evidence.
            return install(
                    divisionOf(
                            request.getServerRequest(),
                            request.getSnapshotChunk().getRequestIndex() == 0),
                    request);
        } else if (first instanceof RequestVoteRequestProto request) {
            return vote(divisionOf(request.getServerRequest(), false), request);
        }
        try {
            return method.invoke(server, arguments);
        } catch (InvocationTargetException e) {
            throw Objects.requireNonNullElse(e.getCause(), e);
        }
    }

    private RaftServer.Division divisionOf(RaftRpcRequestProto call, boolean compareAfresh) throws IOException {
        RaftServer.Division division = server.getDivision(ProtoUtils.toRaftGroupId(call.getRaftGroupId()));
        policy.checkHistory(call.getRequestorId().toStringUtf8(), compareAfresh);
        return division;
    }

    /** If a request names no previous entry, Ratis commits one more than it has compared with the leader's. */
    private static AppendEntriesRequestProto withCheckedCommit(AppendEntriesRequestProto request) {
        if (request.hasPreviousLog()) {
            return request;
        }
        int count = request.getEntriesCount();
        long compared = count == 0 ? -1 : request.getEntries(count - 1).getIndex();
        return request.toBuilder()
                .setLeaderCommit(Math.min(request.getLeaderCommit(), compared))
                .build();
    }

    /**
     * A member that has been sent a copy of the store is away while it opens that. Were it to answer first, its leader would make it a voter, and might then have no majority without it.
     */
    private CompletableFuture<AppendEntriesReplyProto> append(
            RaftServer.Division division, AppendEntriesRequestProto request) throws IOException {
        if (seeded) {
            throw new ServerNotReadyException(server.getId() + " is about to open its copy of the store");
        } else if (identity.self().replica() && !request.getInitializing()) {
            LateStart.finish(division, RaftPeerRole.LISTENER);
        }
        return request.getEntriesCount() > 0 ? appends.append(division, request) : server.appendEntriesAsync(request);
    }

    /** Ratis takes the members from a snapshot even as it refuses that for coming from a deposed leader. */
    private InstallSnapshotReplyProto install(RaftServer.Division division, InstallSnapshotRequestProto request)
            throws IOException {
        InstallSnapshotReplyProto reply = server.installSnapshot(
                request.getLeaderTerm() < division.getInfo().getCurrentTerm()
                        ? request.toBuilder()
                                .clearLastRaftConfigurationLogEntryProto()
                                .build()
                        : request);
        if (request.getSnapshotChunk().getDone() && reply.getResult() == InstallSnapshotResult.SUCCESS) {
            seeded = true;
        }
        return reply;
    }

    private RequestVoteReplyProto vote(RaftServer.Division division, RequestVoteRequestProto request)
            throws IOException {
        if (division.getRaftLog().getNextIndex() < identity.entriesToVote()) {
            throw new ServerNotReadyException(division.getId() + " is joining, and has too little of the log to vote");
        } else if (!identity.self().replica()) {
            LateStart.finish(division, RaftPeerRole.FOLLOWER);
        }
        return voteGuard.vote(division, request);
    }
}
