package io.xastore.internal.cluster.membership;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.ServerIdentity;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.recovery.StoreFiles;
import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.jspecify.annotations.Nullable;

/**
 * The file that makes a directory one member of one cluster, for good.
 *
 * @param clusterId of the Raft group, so members of different clusters never mix. It is the store's too, unless the cluster began with data.
 * @param firstPeers whom it takes for the members until the cluster's log says otherwise
 * @param admitted whether the cluster has ever counted it as a member. Until then it keeps applying.
 * @param entriesToVote how much of the cluster's log it must have before it votes or counts itself in, or zero for a member from
 *     the start. What comes before may speak of an earlier member of its name, whose votes and entries are gone.
 */
public record MemberFile(
        UUID clusterId, PeerAddress self, List<PeerAddress> firstPeers, boolean admitted, long entriesToVote) {
    private static final String FILE =
            Path.of(StoreFiles.MEMBER_FILE).getFileName().toString();

    public static @Nullable MemberFile readIfAny(Disk disk) throws IOException {
        return !disk.list().contains(FILE)
                ? null
                : FileFormat.CLUSTER_MEMBER.read(disk, FILE, fields -> {
                    Decoder in = new Decoder(fields);
                    return in.end(new MemberFile(
                            in.uuid(),
                            PeerAddress.decode(in),
                            in.list(PeerAddress::decode),
                            in.flag(),
                            fields.hasRemaining() ? in.number() : 0));
                });
    }

    public void write(Disk disk) throws IOException {
        disk.replace(FILE, file -> FileFormat.CLUSTER_MEMBER.write(this::encode, file));
    }

    private void encode(Encoder out) {
        self.encode(out.uuid(clusterId));
        out.list(firstPeers, PeerAddress::encode).flag(admitted);
        if (entriesToVote > 0) {
            out.number(entriesToVote);
        }
    }

    MemberFile asAdmitted() {
        return new MemberFile(clusterId, self, firstPeers, true, entriesToVote);
    }

    public ServerIdentity identity() {
        return new ServerIdentity(
                RaftGroup.valueOf(
                        RaftGroupId.valueOf(clusterId),
                        firstPeers.stream().map(Network::peerOf).toList()),
                self,
                entriesToVote);
    }
}
