package io.xastore.internal.cluster.peers;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.cluster.protocol.History;
import io.xastore.internal.cluster.ratis.PeerLines;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.PeerAddress;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Members asking each other how they stand. Each exchange compares the two histories. Safe for use by many threads. */
public final class StatusExchange {
    /** This member's side of it. */
    public interface Self {
        PeerStatus status();

        default boolean contradicts(History.Point point) {
            return false;
        }
    }

    /**
     * What a peer has answered.
     *
     * @param status null if its release is of format 1, which says nothing
     * @param differs whether it is in this cluster with another history
     * @param ownEntries the most entries of the log that it has known this member to have applied
     */
    public record Answer(@Nullable PeerStatus status, boolean differs, long ownEntries) {
        public int version() {
            return status == null ? 1 : status.version();
        }
    }

    private static final int MOST_NAMES = 1000;

    private final Self self;
    private final PeerLines lines;
    private final Set<String> differing = ConcurrentHashMap.newKeySet();
    private final Map<String, Long> entries = new ConcurrentHashMap<>();

    public StatusExchange(Self self, PeerLines lines) {
        this.self = self;
        this.lines = lines;
    }

    public CompletableFuture<Answer> ask(PeerAddress peer, long timeoutMillis) {
        PeerStatus own = self.status();
        return lines.ask(peer.address(), own.encode(), timeoutMillis).thenApply(reply -> {
            if (reply.isEmpty()) {
                return new Answer(null, false, 0);
            }
            Decoder in = new Decoder(reply.get());
            boolean contradicted = in.flag();
            long ownEntries = in.number();
            PeerStatus status = PeerStatus.decode(in);
            if (!status.name().equals(peer.name())) {
                throw ErrorCode.BAD_MEMBER.exception("Member " + status.name() + " answers at its address.");
            }
            note(own, status);
            boolean differs = contradicted || differ(own, status);
            if (differs) {
                differing.add(peer.name());
            } else {
                differing.remove(peer.name());
            }
            return new Answer(status, differs, Objects.equals(own.clusterId(), status.clusterId()) ? ownEntries : 0);
        });
    }

    public byte[] answer(byte[] question) {
        Decoder in = new Decoder(question);
        in.flag();
        in.number();
        PeerStatus asker = PeerStatus.decode(in);
        PeerStatus own = self.status();
        boolean differs = differ(own, asker);
        if (differs && differing.size() < MOST_NAMES) {
            differing.add(asker.name());
        }
        return own.encode(differs, note(own, asker));
    }

    /** Returns the most entries that a peer has been seen to have. */
    private long note(PeerStatus own, PeerStatus peer) {
        return Objects.equals(own.clusterId(), peer.clusterId())
                        && (entries.containsKey(peer.name()) || entries.size() < MOST_NAMES)
                ? entries.merge(peer.name(), peer.entries(), Math::max)
                : 0;
    }

    private boolean differ(PeerStatus own, PeerStatus other) {
        return Objects.equals(own.clusterId(), other.clusterId()) && self.contradicts(other.point());
    }

    /** Returns whether a peer had another history when the two last spoke. */
    public boolean differs(String peer) {
        return differing.contains(peer);
    }

    /** For after a call that failed. */
    public void hangUp(PeerAddress peer) {
        lines.hangUp(peer.address());
    }
}
