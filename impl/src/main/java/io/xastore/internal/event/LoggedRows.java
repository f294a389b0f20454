package io.xastore.internal.event;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.storage.Row;
import java.util.AbstractList;
import java.util.RandomAccess;
import org.jspecify.annotations.Nullable;

/** The rows of an event, read from its frame as they are asked for, so that a reader of the log needs no heap for them. Immutable. */
public final class LoggedRows extends AbstractList<Row> implements RandomAccess {
    private final Decoder frame;
    private final int[] offsets;

    /** Takes note of where each row is, and leaves the decoder after the last. */
    LoggedRows(Decoder in) {
        this.frame = in.at(0);
        this.offsets = new int[in.count()];
        for (int index = 0; index < offsets.length; index++) {
            offsets[index] = in.position();
            in.skip(in.number());
            in.skip(Math.max(0, in.number() - 1));
        }
    }

    /** Returns a new array, as does {@link #value}. */
    public byte[] key(int index) {
        return frame.at(offsets[index]).bytes();
    }

    public byte @Nullable [] value(int index) {
        return atValue(index).optionalBytes();
    }

    public boolean isRemoval(int index) {
        return atValue(index).number() == 0;
    }

    private Decoder atValue(int index) {
        Decoder in = frame.at(offsets[index]);
        in.skip(in.number());
        return in;
    }

    @Override
    public Row get(int index) {
        return new Row(new Key(key(index)), value(index));
    }

    @Override
    public int size() {
        return offsets.length;
    }
}
