package io.xastore.internal.bytes;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** An encoded key, ordered by its unsigned bytes. Immutable: nobody may change the array. */
public final class Key implements Comparable<Key> {
    public static final Key LOWEST = new Key(new byte[0]);

    private final byte[] bytes;

    /** The first eight bytes. With the length they settle most comparisons without a look at the array. */
    private final long head;

    private final int length;

    /** Zero until it is first needed. Racing threads compute the same. */
    private int hash;

    public Key(byte[] bytes) {
        this.bytes = bytes;
        long first = 0;
        for (int index = 0; index < Long.BYTES; index++) {
            first = (first << 8) | (index < bytes.length ? bytes[index] & 0xFF : 0);
        }
        this.head = first;
        this.length = bytes.length;
    }

    public byte[] bytes() {
        return bytes;
    }

    public int length() {
        return length;
    }

    /** Returns the lowest key above this one. */
    public Key successor() {
        return new Key(Arrays.copyOf(bytes, bytes.length + 1));
    }

    @Override
    public int compareTo(Key other) {
        if (head != other.head) {
            return Long.compareUnsigned(head, other.head);
        }
        return Math.min(length, other.length) <= Long.BYTES
                ? length - other.length
                : Arrays.compareUnsigned(bytes, other.bytes);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Key key && compareTo(key) == 0;
    }

    @Override
    public int hashCode() {
        if (hash == 0) {
            hash = computeHash();
        }
        return hash;
    }

    private int computeHash() {
        long sum = head;
        for (int index = Long.BYTES; index < length; index++) {
            sum = sum * 257 + bytes[index];
        }
        return Long.hashCode(sum * 0x9E3779B97F4A7C15L);
    }

    @Override
    public String toString() {
        return Literals.hex(bytes);
    }
}
