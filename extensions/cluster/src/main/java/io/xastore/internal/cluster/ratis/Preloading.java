package io.xastore.internal.cluster.ratis;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.RaftGroupIdProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcReplyProto;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.util.ProtoUtils;

/** Loads the code that only a candidate or a leader runs. Otherwise writers would wait for that when a member first takes the lead. */
final class Preloading {
    private static final List<String> CLASSES = List.of(
            "grpc.metrics.GrpcServerMetrics",
            "grpc.server.GrpcClientProtocolService",
            "grpc.server.GrpcLogAppender",
            "proto.RaftProtos$AlreadyClosedExceptionProto",
            "proto.RaftProtos$LeaderInfoProto",
            "proto.RaftProtos$LeaderNotReadyExceptionProto",
            "proto.RaftProtos$NotLeaderExceptionProto",
            "proto.RaftProtos$RaftGroupMemberIdProto",
            "proto.RaftProtos$RequestVoteReplyProto",
            "proto.RaftProtos$RequestVoteRequestProto",
            "proto.RaftProtos$StartLeaderElectionReplyProto",
            "proto.RaftProtos$StartLeaderElectionRequestProto",
            "proto.RaftProtos$StateMachineEntryProto",
            "proto.RaftProtos$StateMachineExceptionProto",
            "retry.MultipleLinearRandomRetry",
            "server.RaftServerConfigKeys$Read",
            "server.RaftServerConfigKeys$Watch",
            "server.RaftServerConfigKeys$Write",
            "server.impl.FollowerInfoImpl",
            "server.impl.LeaderElection",
            "server.impl.LeaderLease",
            "server.impl.LeaderStateImpl",
            "server.impl.LeaderTracer",
            "server.impl.MessageStreamRequests",
            "server.impl.PendingRequest",
            "server.impl.PendingRequests",
            "server.impl.PendingStepDown",
            "server.impl.ReadIndexHeartbeats",
            "server.impl.TransferLeadership",
            "server.impl.VoteContext",
            "server.impl.WatchRequests",
            "server.leader.LogAppenderDaemon",
            "server.leader.LogAppenderDefault",
            "server.metrics.LogAppenderMetrics",
            "util.ResourceSemaphore");

    private Preloading() {}

    /** Returns the classes that this version of Ratis does not have, which does no harm. */
    static List<String> run() {
        List<String> missing = new ArrayList<>();
        for (String name : CLASSES) {
            try {
                load("org.apache.ratis." + name);
            } catch (ClassNotFoundException | LinkageError e) {
                missing.add(name);
            }
        }
        // A member that no longer leads says so with an exception.
        ProtoUtils.toThrowable(ProtoUtils.toThrowableProto(new IOException("")), IOException.class);
        // Ratis puts a follower's last answer into words when its leader goes, whether or not that is logged.
        ProtoUtils.shortDebugString(AppendEntriesReplyProto.newBuilder()
                .setServerReply(RaftRpcReplyProto.newBuilder()
                        .setRaftGroupId(RaftGroupIdProto.newBuilder().setId(ByteString.copyFromUtf8("id")))
                        .setSuccess(true))
                .setTerm(1)
                .build());
        return missing;
    }

    private static void load(String name) throws ClassNotFoundException {
        for (Class<?> nested : Class.forName(name).getDeclaredClasses()) {
            load(nested.getName());
        }
    }
}
