package io.xastore.internal.cluster.protocol;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One entry of the cluster's log. The first that has a stamp takes the cluster to format 2.
 *
 * @param stamp null in format 1
 */
public record LogEntry(@Nullable Stamp stamp, Batch batch) {
    private static final int STAMPED = 2;

    /** What the leader puts before a batch: the time of its events, and where the leader stood. */
    public record Stamp(long timeMillis, History.Point leader) {
        byte[] encode() {
            return leader.encode(new Encoder(48).number(STAMPED).number(timeMillis))
                    .toBytes();
        }
    }

    public static LogEntry decode(ByteBuffer bytes) {
        Stamp stamp = null;
        if (new Decoder(bytes.duplicate()).number() == STAMPED) {
            Decoder in = new Decoder(bytes);
            in.number();
            stamp = new Stamp(in.number(), History.Point.decode(in));
        }
        return new LogEntry(stamp, Batch.decode(bytes));
    }
}
