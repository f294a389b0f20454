package io.xastore.internal.cluster.membership;

import io.xastore.internal.cluster.protocol.SharedState;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.settings.PeerAddress;
import java.util.List;

/** Logs elections, joins, drops and upgrades as one member sees them. For one thread. */
public final class RosterNews {
    /** Until then the member may still be replaying the log, or the leader about to upgrade. */
    private static final int UPDATES_TO_SETTLE = 50;

    private final String name;
    private final Roster roster;
    private final SharedState state;
    private String leader = "";
    private List<PeerAddress> members;
    private int version;
    private int updatesWithALeader;

    public RosterNews(String name, Roster roster, SharedState state) {
        this.name = name;
        this.roster = roster;
        this.state = state;
        this.members = roster.addresses();
    }

    public void update() {
        String leads = roster.leader().map(peer -> peer.getId().toString()).orElse("");
        if (!leads.equals(leader)) {
            leader = leads;
            say(
                    leads.isEmpty()
                            ? "no member leads"
                            : "member " + leads + " leads, in term "
                                    + roster.division().getInfo().getCurrentTerm());
        }
        List<PeerAddress> now = roster.addresses();
        if (!members.isEmpty()) {
            now.stream()
                    .filter(member -> !members.contains(member))
                    .forEach(member -> say("member " + member + " has joined"));
            members.stream()
                    .filter(member -> !now.contains(member))
                    .forEach(member -> say("member " + member + " was dropped"));
        }
        members = now;
        updatesWithALeader = leads.isEmpty() ? 0 : Math.min(UPDATES_TO_SETTLE, updatesWithALeader + 1);
        if (state.version() != version
                && (state.version() == FileFormat.VERSION || updatesWithALeader == UPDATES_TO_SETTLE)) {
            version = state.version();
            say("the cluster uses format " + version
                    + (version < FileFormat.VERSION ? ", until every member runs a release that has a newer one" : ""));
        }
    }

    private void say(String news) {
        Log.info("Member " + name + " sees that " + news + ".");
    }
}
