package io.xastore.internal.storage.gaps;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Ranges of keys that are known to have no rows. It forgets some when there are many. For one thread at a time. */
public final class EmptyRanges {
    /** How many removed rows in a row are worth remembering, and looking for here. */
    public static final int LONG_RUN = 32;

    private static final int MOST = 1024;
    private static final int MOST_PAST = 256;

    /** @param since the event from which it is known to be empty */
    private record Gap(KeyRange range, long since) {}

    /** A range that was empty as of the events from one to just before another. No later write can change that. */
    private record Past(KeyRange range, long since, long until) {}

    /** For snapshots that are older than a gap, with the one that was last of use first. */
    private final Deque<Past> past = new ArrayDeque<>();

    /** By lower bound. No two overlap. */
    private final NavigableMap<Key, Gap> gaps = new TreeMap<>();

    /** Returns what is left to scan of a range, after any beginning that was empty as of an event. */
    public KeyRange trim(KeyRange range, boolean descending, long asOf) {
        Key end = range.to();
        Map.Entry<Key, Gap> nearest =
                !descending ? gaps.floorEntry(range.from()) : end == null ? gaps.lastEntry() : gaps.lowerEntry(end);
        if (nearest != null && nearest.getValue().since <= asOf) {
            return cut(range, nearest.getValue().range, descending);
        }
        KeyRange rest = range;
        for (Past old : past) {
            if (old.since <= asOf && asOf < old.until && !rest.isEmpty()) {
                rest = cut(rest, old.range, descending);
            }
        }
        return rest;
    }

    private static KeyRange cut(KeyRange range, KeyRange gap, boolean descending) {
        Key end = range.to();
        if (descending) {
            return reaches(gap, end) && range.endsAbove(gap.from()) ? new KeyRange(range.from(), gap.from()) : range;
        } else if (!gap.contains(range.from())) {
            return range;
        }
        return gap.to() == null ? new KeyRange(range.from(), range.from()) : new KeyRange(gap.to(), end);
    }

    /** Notes a range that was empty as of the events from one to just before another. */
    void addPast(KeyRange range, long since, long until) {
        Past old = new Past(range, since, until);
        past.remove(old);
        past.addFirst(old);
        if (past.size() > MOST_PAST) {
            past.removeLast();
        }
    }

    public void add(KeyRange range, long since) {
        if (range.isEmpty()) {
            return;
        }
        Gap merged = new Gap(range, since);
        Map.Entry<Key, Gap> below = gaps.floorEntry(range.from());
        if (below != null && reaches(below.getValue().range, range.to())) {
            return;
        } else if (below != null && reaches(below.getValue().range, range.from())) {
            merged = join(superseded(below.getValue(), since), merged);
        }
        Key from = merged.range.from();
        for (Key above = gaps.higherKey(from);
                above != null && reaches(merged.range, above);
                above = gaps.higherKey(from)) {
            merged = join(merged, superseded(Objects.requireNonNull(gaps.remove(above)), since));
        }
        keep(merged);
    }

    /** Keeps what a gap says of older snapshots, before it becomes part of one that is known only since a later event. */
    private Gap superseded(Gap gap, long since) {
        if (gap.since < since) {
            addPast(gap.range, gap.since, since);
        }
        return gap;
    }

    private static Gap join(Gap lower, Gap upper) {
        return new Gap(
                new KeyRange(
                        lower.range.from(),
                        reaches(lower.range, upper.range.to()) ? lower.range.to() : upper.range.to()),
                Math.max(lower.since, upper.since));
    }

    private static boolean reaches(KeyRange range, @Nullable Key bound) {
        return range.to() == null || (bound != null && range.to().compareTo(bound) >= 0);
    }

    /** Notes that a key has a row again. */
    public void fill(Key key) {
        Map.Entry<Key, Gap> around = gaps.floorEntry(key);
        if (around != null && around.getValue().range.endsAbove(key)) {
            Gap gap = around.getValue();
            gaps.remove(around.getKey());
            keep(new Gap(new KeyRange(gap.range.from(), key), gap.since));
            keep(new Gap(new KeyRange(key.successor(), gap.range.to()), gap.since));
        }
    }

    private void keep(Gap gap) {
        if (!gap.range.isEmpty()) {
            gaps.put(gap.range.from(), gap);
        }
        if (gaps.size() > MOST) {
            // Queues are taken from their ends, so it is the middle that goes.
            List<Key> starts = List.copyOf(gaps.keySet());
            gaps.subMap(starts.get(MOST / 4), starts.get(3 * MOST / 4)).clear();
        }
    }

    public void clear() {
        gaps.clear();
        past.clear();
    }
}
