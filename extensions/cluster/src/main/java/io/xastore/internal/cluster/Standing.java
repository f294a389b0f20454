package io.xastore.internal.cluster;

import io.xastore.internal.error.ErrorCode;
import java.io.IOException;
import java.util.Optional;
import java.util.stream.Stream;

/** Whether a member belongs to its cluster, and if its calls fail, why. One thread keeps it up to date. */
final class Standing {
    /** After this many checks in a row, a state of affairs is no passing one. */
    private static final int PATIENCE = 20;

    private final Member.Parts parts;
    private final Roster roster;
    private final RosterChanges changes;
    private final String name;

    private volatile Charter charter;
    private volatile boolean dropped;
    private volatile String obstacle = "";
    private int checksInTrouble;

    Standing(Charter charter, Member.Parts parts, Roster roster, RosterChanges changes) {
        this.charter = charter;
        this.parts = parts;
        this.roster = roster;
        this.changes = changes;
        this.name = charter.self().name();
    }

    boolean isAdmitted() {
        return charter.admitted();
    }

    boolean isDropped() {
        return dropped;
    }

    /** Returns what is known to keep the member from its cluster, as a sentence to append, or nothing. */
    String obstacle() {
        return obstacle;
    }

    void checkIsMember() {
        if (dropped) {
            throw ErrorCode.BAD_MEMBER.exception("Member " + name
                    + " was dropped from its cluster. To add it again, start it with an empty directory.");
        } else if (!charter.admitted()) {
            throw ErrorCode.NO_MAJORITY.exception(
                    "Member " + name + " is still joining its cluster, which needs a majority to be running."
                            + " Try again, or use another member." + obstacle);
        }
    }

    /** @throws IOException if the member has to start again */
    void update() throws IOException {
        if (roster.isClosed()) {
            dropped = charter.admitted()
                    && (roster.excludesSelf()
                            || look().filter(this::hasDroppedThis).isPresent());
            if (!dropped) {
                throw new IOException("Ratis has stopped the server of member " + name + "; its log says why");
            }
        } else if (!charter.admitted()) {
            seekAdmission();
        } else if (roster.leader().isPresent()) {
            checksInTrouble = 0;
            obstacle = "";
        } else if (++checksInTrouble % PATIENCE == 0) {
            dropped = look().filter(this::hasDroppedThis).isPresent();
        }
    }

    private boolean hasDroppedThis(Sighting cluster) {
        return cluster.isFromLeader() && lacksThis(cluster);
    }

    private boolean lacksThis(Sighting cluster) {
        return !cluster.members().isEmpty() && cluster.member(name).isEmpty();
    }

    private Optional<Sighting> look() {
        Optional<Sighting> seen = Sighting.among(
                Stream.concat(roster.others().stream(), parts.admission().others().stream())
                        .distinct()
                        .toList(),
                parts.network());
        if (seen.isPresent() && !seen.get().clusterId().equals(charter.clusterId())) {
            obstacle = " Member " + seen.get().witness().getId()
                    + " is in another cluster. Start whichever of the two has no data with an empty directory.";
            return Optional.empty();
        }
        obstacle = seen.isEmpty() ? parts.network().lastFailure() : "";
        return seen;
    }

    private void seekAdmission() throws IOException {
        if (roster.includesSelf(charter.entriesToVote())) {
            charter.asAdmitted().write(parts.folder().disk());
            charter = charter.asAdmitted();
            return;
        }
        if (checksInTrouble++ % (PATIENCE / 4) != 0) {
            return;
        }
        Optional<Sighting> cluster = look().filter(this::lacksThis);
        try {
            if (cluster.isPresent()) {
                changes.apply(charter.self(), cluster.get());
            }
        } catch (IOException | RuntimeException e) {
            obstacle = " The last answer: " + e.getMessage();
        }
    }
}
