package io.xastore.internal.rocksdb;

import io.xastore.internal.bytes.Key;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import org.rocksdb.Range;
import org.rocksdb.RocksDB;
import org.rocksdb.SizeApproximationFlag;
import org.rocksdb.Slice;

/** RocksDB's keys from one, inclusive, to another, exclusive. Its sizes come from the indexes, without reading rows. */
record Span(Key from, Key to) {
    private static final int MAX_HALVINGS = 1024;

    /** Returns the bytes of the blocks that end in this span, in all files. */
    long bytesOnDisk(RocksDB rocks) {
        if (from.compareTo(to) >= 0) {
            return 0;
        }
        try (Slice start = new Slice(from.bytes());
                Slice limit = new Slice(to.bytes())) {
            return rocks.getApproximateSizes(List.of(new Range(start, limit)), SizeApproximationFlag.INCLUDE_FILES)[0];
        }
    }

    /** Returns a part that has the byte at an offset, and is about as small as asked unless one row is larger. */
    Span around(long offset, long leastBytes, RocksDB rocks) {
        Span part = this;
        long bytes = bytesOnDisk(rocks);
        long ahead = offset;
        for (int halvings = 0; bytes > 2 * leastBytes && halvings < MAX_HALVINGS; halvings++) {
            Key middle = part.middle();
            Span lower = new Span(part.from, middle);
            long below = lower.bytesOnDisk(rocks);
            long kept = ahead < below ? below : bytes - below;
            if (kept < leastBytes && bytes <= 8 * leastBytes) {
                break;
            }
            part = ahead < below ? lower : new Span(middle, part.to);
            ahead = ahead < below ? ahead : ahead - below;
            bytes = kept;
        }
        return part;
    }

    /** Reads the keys as fractions, and returns their mean. */
    private Key middle() {
        int length = Math.max(from.length(), to.length()) + 1;
        BigInteger sum = fraction(from, length).add(fraction(to, length));
        // The extra bit keeps the leading zeros.
        byte[] mean = sum.shiftRight(1).setBit(8 * length).toByteArray();
        return new Key(Arrays.copyOfRange(mean, 1, mean[length] == 0 ? length : length + 1));
    }

    private static BigInteger fraction(Key key, int length) {
        return new BigInteger(1, Arrays.copyOf(key.bytes(), length));
    }
}
