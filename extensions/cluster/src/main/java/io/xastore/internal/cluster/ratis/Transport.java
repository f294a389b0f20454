package io.xastore.internal.cluster.ratis;

import org.apache.ratis.conf.Parameters;
import org.apache.ratis.grpc.GrpcFactory;
import org.apache.ratis.grpc.server.GrpcServices;
import org.apache.ratis.rpc.RpcFactory;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.leader.LogAppender;

/** Ratis's gRPC transport, with {@link GuardedAppender}s at the leader and a {@link RequestGuard} at each member. */
public final class Transport implements RpcType {
    /** The key of a member's {@link ServerIdentity} among its server's parameters. */
    static final String IDENTITY = "xastore.identity";

    static final String POLICY = "xastore.policy";
    static final String RIGHTS = "xastore.rights";

    /** Ratis makes its own instance from this. */
    @Override
    public String name() {
        return Transport.class.getName();
    }

    @Override
    public RpcFactory newFactory(Parameters parameters) {
        return new GrpcFactory(parameters) {
            @Override
            public GrpcServices newRaftServerRpc(RaftServer server) {
                return super.newRaftServerRpc(RequestGuard.before(
                        server,
                        parameters.getNonNull(IDENTITY, ServerIdentity.class),
                        parameters.getNonNull(POLICY, PeerPolicy.class),
                        parameters.getNonNull(RIGHTS, PeerRights.class)));
            }

            @Override
            public LogAppender newLogAppender(RaftServer.Division server, LeaderState leader, FollowerInfo follower) {
                return new GuardedAppender(server, leader, follower);
            }
        };
    }
}
