package io.xastore.internal.event;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Row;
import java.util.AbstractList;
import java.util.RandomAccess;
import org.jspecify.annotations.Nullable;

/** The rows of an event, read from its frame as they are asked for, so that a reader of the log needs no heap for them. Immutable. */
public final class LoggedRows extends AbstractList<Row> implements RandomAccess {
    private final Decoder frame;
    private final int[] offsets;
    private final boolean timed;

    /** Takes note of where each row is, and leaves the decoder after the last. */
    LoggedRows(Decoder in) {
        this.frame = in.at(0);
        int count = in.count();
        this.timed = count == 0;
        this.offsets = new int[timed ? in.count() : count];
        for (int index = 0; index < offsets.length; index++) {
            offsets[index] = in.position();
            in.skip(in.number());
            in.skip(Math.max(0, in.number() - 1));
            if (timed) {
                Expiry.decode(in);
            }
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

    public Expiry expiry(int index) {
        if (!timed) {
            return Expiry.NONE;
        }
        Decoder in = atValue(index);
        in.skip(Math.max(0, in.number() - 1));
        return Expiry.decode(in);
    }

    private Decoder atValue(int index) {
        Decoder in = frame.at(offsets[index]);
        in.skip(in.number());
        return in;
    }

    @Override
    public Row get(int index) {
        return new Row(new Key(key(index)), value(index), expiry(index));
    }

    @Override
    public int size() {
        return offsets.length;
    }
}
