package io.xastore.internal.cluster;

import io.xastore.StoreException;
import io.xastore.internal.cluster.membership.MemberFile;
import io.xastore.internal.cluster.peers.PeerStatus;
import io.xastore.internal.cluster.protocol.History;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.recovery.CommittedState;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;

/** A member that has a {@link Refusal}. It tells its operator and its peers, and changes nothing. */
final class DivergedMember extends InactiveMember {
    private final Member.Parts parts;
    private final StoreException refusal;
    private final History.Point point;
    private final Closeable server;

    DivergedMember(CommittedState store, MemberFile memberFile, StoreException refusal, Member.Parts parts)
            throws IOException {
        this.parts = parts;
        this.refusal = refusal;
        this.point = new History.Point(store.sequence(), store.history(), store.sequence(), store.history(), 0);
        byte[] status = PeerStatus.inactive(memberFile.self().name(), memberFile.clusterId(), point)
                .encode();
        this.server = parts.network().listenWithoutLog(memberFile.self(), question -> status);
        Log.error(String.valueOf(refusal.getMessage()), null);
    }

    @Override
    StoreException reason() {
        return ErrorCode.again(refusal);
    }

    @Override
    public StoreException refusal() {
        return reason();
    }

    @Override
    public List<MemberState> members() {
        return Member.alone(parts.admission().self(), "DIVERGED", "DIVERGED", point.toString(), refusal);
    }

    @Override
    public void close() throws IOException {
        parts.close(server);
    }
}
