package io.xastore.internal.lock;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What one owner holds in one table. */
final class Holding {
    final Owner owner;
    final TableLocks table;
    final List<RowLock> rows = new ArrayList<>(4);

    /** By lower bound. No two overlap or touch, so a scan's growing range stays one entry. */
    private final NavigableMap<Key, KeyRange> ranges = new TreeMap<>();

    Holding(Owner owner, TableLocks table) {
        this.owner = owner;
        this.table = table;
    }

    Collection<KeyRange> ranges() {
        return ranges.values();
    }

    boolean covers(Key key) {
        Map.Entry<Key, KeyRange> below = ranges.floorEntry(key);
        return below != null && below.getValue().endsAbove(key);
    }

    boolean covers(KeyRange range) {
        Map.Entry<Key, KeyRange> below = ranges.floorEntry(range.from());
        return below != null && reaches(below.getValue(), range.to());
    }

    /** Adds a range, and returns whether it took a new entry. */
    boolean add(KeyRange range) {
        int before = ranges.size();
        KeyRange merged = range;
        Map.Entry<Key, KeyRange> below = ranges.floorEntry(range.from());
        if (below != null && reaches(below.getValue(), range.from())) {
            merged = new KeyRange(below.getKey(), higherEnd(below.getValue(), range));
        }
        Map.Entry<Key, KeyRange> above = ranges.higherEntry(merged.from());
        while (above != null && reaches(merged, above.getKey())) {
            merged = new KeyRange(merged.from(), higherEnd(merged, above.getValue()));
            ranges.remove(above.getKey());
            above = ranges.higherEntry(merged.from());
        }
        ranges.put(merged.from(), merged);
        return ranges.size() > before;
    }

    /** Returns whether adding this range would lengthen an entry instead of taking a new one. */
    boolean touches(KeyRange range) {
        Map.Entry<Key, KeyRange> nearest = range.to() == null ? ranges.lastEntry() : ranges.floorEntry(range.to());
        return nearest != null && reaches(nearest.getValue(), range.from());
    }

    private static boolean reaches(KeyRange range, @Nullable Key bound) {
        return range.to() == null || (bound != null && range.to().compareTo(bound) >= 0);
    }

    private static @Nullable Key higherEnd(KeyRange one, KeyRange other) {
        return reaches(one, other.to()) ? one.to() : other.to();
    }
}
