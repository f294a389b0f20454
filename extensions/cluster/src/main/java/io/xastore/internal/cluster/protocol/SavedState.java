package io.xastore.internal.cluster.protocol;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.FileFormat;
import java.io.IOException;
import org.apache.ratis.server.protocol.TermIndex;
import org.jspecify.annotations.Nullable;

/** An encoded {@link SharedState}, with the last entry that it takes in. */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record SavedState(TermIndex position, int version, byte[] state) {
    public static final String FILE = "state";

    public static SavedState of(TermIndex position, SharedState state) {
        return new SavedState(position, state.version(), state.encode());
    }

    /** Returns a new copy of what was saved, or the state of a new cluster. */
    public static SharedState stateOf(@Nullable SavedState saved) {
        return saved == null ? SharedState.empty() : SharedState.decode(saved.state);
    }

    public static @Nullable SavedState readIfAny(Disk disk) throws IOException {
        return disk.list().contains(FILE) ? read(disk) : null;
    }

    static SavedState read(Disk disk) throws IOException {
        return FileFormat.CLUSTER_STATE.read(disk, FILE, (version, fields) -> {
            Decoder in = new Decoder(fields);
            return in.end(new SavedState(TermIndex.valueOf(in.number(), in.number()), version, in.bytes()));
        });
    }

    public void write(Disk disk) throws IOException {
        disk.replace(
                FILE,
                file -> FileFormat.CLUSTER_STATE.write(
                        version,
                        out -> out.number(position.getTerm())
                                .number(position.getIndex())
                                .bytes(state),
                        file));
    }
}
