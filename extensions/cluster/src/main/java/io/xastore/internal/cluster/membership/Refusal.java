package io.xastore.internal.cluster.membership;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.error.Health;
import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The file with which a member remembers that its history is not its cluster's, whoever is running when it next starts. */
public record Refusal(ClusterFolder folder, Health health, String member) {
    private static final String FILE = "diverged";

    /** Returns why a directory's member refuses all work, if it does. */
    public static @Nullable StoreException readIfAny(Disk disk) throws IOException {
        return disk.list().contains(FILE)
                ? ErrorCode.BAD_MEMBER.exception(
                        FileFormat.CLUSTER_REFUSAL.read(disk, FILE, fields -> new Decoder(fields).text()))
                : null;
    }

    /** Stops the member, whose history has parted from its cluster's. */
    public void diverged(String evidence) {
        refuse("Member " + member + " refuses work, because its history is not its cluster's: " + evidence
                + ". An older copy of some member's files was put back, or a member was used alone. To rejoin, stop it, keep a"
                + " copy of its whole directory, use DROP CLUSTER MEMBER " + Literals.text(member)
                + " on another member, and start it with an empty directory. If its data is the right one, stop all members and use"
                + " xastore found on it.");
    }

    /** Stops the member, whose cluster an operator has replaced. */
    void superseded(PeerAddress founder, boolean empty) {
        if (empty) {
            refuse(
                    "Member " + member + " refuses work, because it has no data, and member " + founder
                            + " is in another cluster. That happens if it"
                            + " starts with an empty directory while the others are down. Stop it, and start it with an empty directory again.");
            return;
        }
        refuse("Member " + member + " refuses work, because its cluster has been replaced: member " + founder
                + " is in one that xastore found made later. To join that, stop it, keep a copy of its whole directory, and start it with an"
                + " empty directory. If the new cluster is the mistake, stop that for good, delete "
                + folder.disk().pathOf(FILE) + ", and restart this member.");
    }

    /** Keeps a member out of its old cluster from the moment that its store may get events which that never committed. */
    public static void whileFounding(ClusterFolder folder) throws IOException {
        write(
                folder,
                "This member refuses work, because xastore found began to change it and did not finish. Run that again."
                        + " To go back to the old cluster, drop this member and start it with an empty directory.");
    }

    private static void write(ClusterFolder folder, String message) throws IOException {
        folder.disk().replace(FILE, file -> FileFormat.CLUSTER_REFUSAL.write(2, out -> out.text(message), file));
    }

    private void refuse(String message) {
        if (health.isRunning()) {
            try {
                write(folder, message);
                health.retire(message);
            } catch (IOException | RuntimeException e) {
                health.fail(new IOException(message, e));
            }
        }
    }
}
