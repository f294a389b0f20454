package io.xastore.internal.cluster.membership;

import io.xastore.StoreException;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.error.ErrorCode;
import java.io.IOException;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Whether a member belongs to its cluster, and if its calls fail, why. One thread keeps it up to date. */
public final class MembershipWatch {
    /** After this many checks in a row, a state of affairs is no passing one. */
    private static final int PATIENCE = 20;

    private final ClusterFolder folder;
    private final Network network;
    private final Admission admission;
    private final Roster roster;
    private final RosterChanges changes;
    private final String name;

    private volatile MemberFile memberFile;
    private volatile boolean dropped;
    private volatile String obstacle = "";
    private int checksInTrouble;

    public MembershipWatch(
            MemberFile memberFile,
            ClusterFolder folder,
            Network network,
            Admission admission,
            Roster roster,
            RosterChanges changes) {
        this.memberFile = memberFile;
        this.folder = folder;
        this.network = network;
        this.admission = admission;
        this.roster = roster;
        this.changes = changes;
        this.name = memberFile.self().name();
    }

    public boolean isAdmitted() {
        return memberFile.admitted();
    }

    public boolean isDropped() {
        return dropped;
    }

    /** Returns what is known to keep the member from its cluster, as a sentence to append, or nothing. */
    public String obstacle() {
        return obstacle;
    }

    public void checkIsMember() {
        StoreException absence = absence();
        if (absence != null) {
            throw absence;
        }
    }

    /** Returns why this is no member, if it is not. */
    public @Nullable StoreException absence() {
        if (dropped) {
            return ErrorCode.BAD_MEMBER.exception("Member " + name
                    + " was dropped from its cluster. To add it again, start it with an empty directory.");
        } else if (!memberFile.admitted()) {
            return ErrorCode.NO_MAJORITY.exception(
                    "Member " + name + " is still joining its cluster, which needs a majority to be running."
                            + " Try again, or use another member." + obstacle);
        }
        return null;
    }

    /** Looks at the cluster again. An IOException means that the member has to start again. */
    public void update() throws IOException {
        if (roster.isClosed()) {
            dropped = memberFile.admitted()
                    && (roster.excludesSelf()
                            || look().filter(this::hasDroppedThis).isPresent());
            if (!dropped) {
                throw new IOException("Ratis has stopped the server of member " + name + "; its log says why");
            }
        } else if (!memberFile.admitted()) {
            seekAdmission();
        } else if (roster.leader().isPresent()) {
            checksInTrouble = 0;
            obstacle = "";
        } else if (++checksInTrouble % PATIENCE == 0) {
            dropped = look().filter(this::hasDroppedThis).isPresent();
        }
    }

    private boolean hasDroppedThis(ClusterReport cluster) {
        return cluster.isFromLeader() && lacksThis(cluster);
    }

    private boolean lacksThis(ClusterReport cluster) {
        return !cluster.members().isEmpty() && cluster.member(name).isEmpty();
    }

    private Optional<ClusterReport> look() {
        Optional<ClusterReport> seen = ClusterReport.among(
                Stream.concat(roster.others().stream(), admission.others().stream())
                        .distinct()
                        .toList(),
                network);
        if (seen.isPresent() && !seen.get().clusterId().equals(memberFile.clusterId())) {
            obstacle = " Member " + seen.get().witness().getId()
                    + " is in another cluster. Start whichever of the two has no data with an empty directory.";
            return Optional.empty();
        }
        obstacle = seen.isEmpty() ? network.lastFailure() : "";
        return seen;
    }

    private void seekAdmission() throws IOException {
        if (roster.includesSelf(memberFile.entriesToVote())) {
            memberFile.asAdmitted().write(folder.disk());
            memberFile = memberFile.asAdmitted();
            return;
        }
        if (checksInTrouble++ % (PATIENCE / 4) != 0) {
            return;
        }
        Optional<ClusterReport> cluster = look().filter(this::lacksThis);
        try {
            if (cluster.isPresent()) {
                changes.apply(memberFile.self(), cluster.get());
            }
        } catch (IOException | RuntimeException e) {
            obstacle = " The last answer: " + e.getMessage();
        }
    }
}
