package io.xastore.internal.bytes;

import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** An encoded key, ordered by its unsigned bytes. Immutable: nobody may change the array. */
public final class Key implements Comparable<Key> {
    public static final Key LOWEST = new Key(new byte[0]);

    private final byte[] bytes;

    /** The first eight bytes, which settle most comparisons without a look at the array. */
    private final long head;

    public Key(byte[] bytes) {
        this.bytes = bytes;
        long first = 0;
        for (int index = 0; index < Long.BYTES; index++) {
            first = (first << 8) | (index < bytes.length ? bytes[index] & 0xFF : 0);
        }
        this.head = first;
    }

    public byte[] bytes() {
        return bytes;
    }

    public int length() {
        return bytes.length;
    }

    /** Returns the lowest key above this one. */
    public Key successor() {
        return new Key(Arrays.copyOf(bytes, bytes.length + 1));
    }

    @Override
    public int compareTo(Key other) {
        return head != other.head ? Long.compareUnsigned(head, other.head) : Arrays.compareUnsigned(bytes, other.bytes);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Key key && head == key.head && Arrays.equals(bytes, key.bytes);
    }

    @Override
    public int hashCode() {
        long hash = head;
        for (int index = Long.BYTES; index < bytes.length; index++) {
            hash = hash * 257 + bytes[index];
        }
        return Long.hashCode(hash * 0x9E3779B97F4A7C15L);
    }

    @Override
    public String toString() {
        return "X'" + HexFormat.of().formatHex(bytes) + "'";
    }
}
