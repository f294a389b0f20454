package io.xastore.internal.cluster.ratis;

import io.xastore.internal.settings.PeerAddress;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;
import org.jspecify.annotations.Nullable;

/** Who is a member by this member's own log, and who has been one since this member started. Safe for use by many threads. */
public final class KnownMembers {
    /**
     * One entry's list.
     *
     * @param entries the length of the log up to that entry
     */
    public record Listing(List<PeerAddress> members, long entries) {
        boolean hasVoter(String name) {
            for (PeerAddress member : members) {
                if (!member.replica() && member.name().equals(name)) {
                    return true;
                }
            }
            return false;
        }
    }

    private record Seen(RaftConfiguration source, Listing listing, boolean noted) {}

    private final Set<String> everMembers = ConcurrentHashMap.newKeySet();
    private volatile RaftServer.@Nullable Division division;
    private volatile @Nullable Seen seen;

    void serverStarted(RaftServer.Division started) {
        division = started;
        note(now());
    }

    /** Has no members until the server has started. */
    Listing now() {
        RaftServer.Division server = division;
        if (server == null) {
            return new Listing(List.of(), 0);
        }
        RaftConfiguration source = server.getRaftConf();
        Seen last = seen;
        if (last != null && last.noted && last.source.equals(source)) {
            return last.listing;
        }
        Listing listing = new Listing(Network.membersOf(source), source.getLogEntryIndex() + 1);
        // A join that is not committed can come to nothing, and may then be tried again.
        boolean committed = source.getLogEntryIndex() <= server.getRaftLog().getLastCommittedIndex();
        if (committed) {
            note(listing);
        }
        seen = new Seen(source, listing, committed);
        return listing;
    }

    boolean hasStarted() {
        return division != null;
    }

    boolean wasDropped(String name) {
        return now().members.stream().noneMatch(member -> member.name().equals(name)) && everMembers.contains(name);
    }

    private void note(Listing listing) {
        listing.members.forEach(member -> everMembers.add(member.name()));
    }
}
