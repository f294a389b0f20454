package io.xastore.internal.cluster.peers;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.cluster.protocol.History;
import io.xastore.internal.disk.FileFormat;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a member says of itself, in each question to a peer and each answer.
 *
 * @param version the newest format version that its release can use
 * @param clusterId null while it is in no cluster
 * @param bornMillis when its cluster's history began
 * @param anew whether an operator founded its cluster in place of another
 * @param refusing whether it refuses work, having found that its history is not its cluster's
 * @param entries how many entries of the cluster's log it has applied
 * @param term its term, or zero if it may not vouch for one
 * @param lead null unless it leads in that term, with settled members
 */
public record PeerStatus(
        String name,
        int version,
        @Nullable UUID clusterId,
        long bornMillis,
        boolean anew,
        boolean refusing,
        History.Point point,
        long entries,
        long term,
        @Nullable Lead lead,
        Times times) {
    /** A member's wall clock, and the earliest time by which one of its transactions judges deadlines. Both are zero if it does not say. */
    public record Times(long clockMillis, long earliestMoment) {
        public static final Times NONE = new Times(0, 0);
    }

    /** A leader's last committed entry, which is of its own term, and its voters. */
    public record Lead(long committed, List<String> voters) {}

    /** Returns the status of a store that takes no part in a cluster's log. */
    public static PeerStatus inactive(String name, @Nullable UUID clusterId, History.Point point) {
        return new PeerStatus(
                name, FileFormat.VERSION, clusterId, 0, false, clusterId != null, point, 0, 0, null, Times.NONE);
    }

    /** Returns it as a question, or as an answer that has nothing to say of the asker. */
    public byte[] encode() {
        return encode(false, 0);
    }

    /**
     * Returns it as an answer.
     *
     * @param contradicted whether the asker's history contradicts this member's
     * @param askersEntries the most entries that the asker is known to have applied
     */
    byte[] encode(boolean contradicted, long askersEntries) {
        Encoder out = new Encoder(128)
                .flag(contradicted)
                .number(askersEntries)
                .text(name)
                .number(version)
                .list(Stream.ofNullable(clusterId).toList(), (id, to) -> to.uuid(id))
                .number(bornMillis)
                .flag(anew)
                .flag(refusing);
        point.encode(out).number(entries).number(term).flag(lead != null);
        if (lead != null) {
            out.number(lead.committed).list(lead.voters, (voter, to) -> to.text(voter));
        }
        return out.number(times.clockMillis).number(times.earliestMoment).toBytes();
    }

    /** Reads no further than the name in a question. */
    public static String nameIn(byte[] question) {
        Decoder in = new Decoder(question);
        in.flag();
        in.number();
        return in.text();
    }

    /** Reads what follows the first two fields. Later releases may add to the end. */
    static PeerStatus decode(Decoder in) {
        return new PeerStatus(
                in.text(),
                in.number(Integer.MAX_VALUE),
                in.list(Decoder::uuid).stream().findFirst().orElse(null),
                in.number(),
                in.flag(),
                in.flag(),
                History.Point.decode(in),
                in.number(),
                in.number(),
                in.flag() ? new Lead(in.number(), in.list(Decoder::text)) : null,
                new Times(in.number(), in.number()));
    }
}
