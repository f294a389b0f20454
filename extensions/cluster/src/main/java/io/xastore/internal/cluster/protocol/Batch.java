package io.xastore.internal.cluster.protocol;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.error.ErrorCode;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;

/**
 * Requests of one member, which share an entry of the cluster's log.
 *
 * @param run tells this start of the member from its others
 * @param after the index at which the member's previous batch took effect. A batch counts only if that is still so, which
 *     is why a copy that was sent twice, or that a dead process left on the wire, takes effect at most once.
 * @param requests encoded, by their numbers within the run, in order
 */
public record Batch(String member, UUID run, long after, Map<Long, byte[]> requests) {
    private static final int VERSION = 1;

    public ByteBuffer encode() {
        return new Encoder(requests.values().stream()
                                .mapToInt(request -> request.length + 16)
                                .sum()
                        + 128)
                .number(VERSION)
                .text(member)
                .uuid(run)
                .number(after)
                .list(
                        requests.entrySet(),
                        (request, out) -> out.number(request.getKey()).bytes(request.getValue()))
                .toBuffer();
    }

    /** Reads no further than the member's name. */
    public static String memberIn(ByteBuffer bytes) {
        Decoder in = new Decoder(bytes);
        in.number();
        return in.text();
    }

    public static Batch decode(ByteBuffer bytes) {
        Decoder in = new Decoder(bytes);
        long version = in.number();
        if (version != VERSION) {
            throw ErrorCode.NEWER_FORMAT.exception("The cluster's log has format version " + version
                    + ", but this release reads up to " + FileFormat.VERSION + ". Upgrade this member.");
        }
        Batch batch = new Batch(in.text(), in.uuid(), in.number(), new LinkedHashMap<>());
        in.list(from -> Map.entry(from.number(), from.bytes()))
                .forEach(request -> batch.requests.put(request.getKey(), request.getValue()));
        return in.end(batch);
    }
}
