package io.xastore.internal.bytes;

import io.xastore.Codec;
import io.xastore.Range;
import java.util.NavigableMap;
import org.jspecify.annotations.Nullable;

/**
 * The keys from one bound up to, but without, another.
 *
 * @param to null if the range is open at the top
 */
public record KeyRange(Key from, @Nullable Key to) {
    public static final KeyRange ALL = new KeyRange(Key.LOWEST, null);

    public static KeyRange only(Key key) {
        return new KeyRange(key, key.successor());
    }

    /** Encodes a range of the api. The bounds are copied, since an application's codec may share its arrays. */
    public static <K> KeyRange of(Range<K> range, Codec<K> keys) {
        return new KeyRange(
                new Key(range.lowerBound(keys).clone()),
                range.upperBound(keys).map(byte[]::clone).map(Key::new).orElse(null));
    }

    public boolean isEmpty() {
        return !endsAbove(from);
    }

    public boolean contains(Key key) {
        return from.compareTo(key) <= 0 && endsAbove(key);
    }

    public boolean endsAbove(Key key) {
        return to == null || key.compareTo(to) < 0;
    }

    /** Returns what a scan has covered once it has read this key. */
    public KeyRange through(Key key, boolean descending) {
        return descending ? new KeyRange(key, to) : new KeyRange(from, key.successor());
    }

    /** Returns what a scan passes before it comes to this key. */
    public KeyRange before(Key key, boolean descending) {
        return beyond(key, !descending);
    }

    /** Returns what a scan has left once it has read this key. */
    public KeyRange beyond(Key key, boolean descending) {
        return descending ? new KeyRange(from, key) : new KeyRange(key.successor(), to);
    }

    /** Returns a live view of the part of a map that lies in this range. */
    public <V> NavigableMap<Key, V> of(NavigableMap<Key, V> map, boolean descending) {
        NavigableMap<Key, V> part =
                to == null ? map.tailMap(from, true) : map.subMap(from, true, isEmpty() ? from : to, false);
        return descending ? part.descendingMap() : part;
    }
}
