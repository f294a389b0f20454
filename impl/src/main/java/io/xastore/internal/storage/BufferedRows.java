package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.jvm.Mutex;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * One table's part of a write buffer: a hash map, which is sorted only when somebody needs the order.
 *
 * <p>Rows are added by the leader of a commit group while everybody waits for it, and keeping a skip list up to date was
 * half of its work. So a scan or a checkpoint sorts the keys that have arrived since the last one into a run. Runs are
 * merged so that each is several times the size of the next, which keeps them few.
 */
final class BufferedRows {
    private static final int RUN_RATIO = 8;
    private static final Comparator<Slot> BY_KEY = (one, other) -> one.key.compareTo(other.key);

    static final class Slot {
        private final Key key;
        private final @Nullable Slot addedBefore;
        volatile Version newest;

        private Slot(Key key, @Nullable Slot addedBefore, Version newest) {
            this.key = key;
            this.addedBefore = addedBefore;
            this.newest = newest;
        }
    }

    /** Sorted runs, largest first, of all slots up to the one that was added last at the time. */
    private record Order(List<Slot[]> runs, @Nullable Slot last) {}

    private final Mutex mutex = new Mutex();
    private final Map<Key, Slot> slots = new ConcurrentHashMap<>();
    private volatile @Nullable Slot lastAdded;
    private volatile Order order = new Order(List.of(), null);

    @Nullable
    Slot get(Key key) {
        return slots.get(key);
    }

    /** For one thread at a time. */
    void add(Key key, Version version) {
        Slot slot = new Slot(key, lastAdded, version);
        lastAdded = slot;
        slots.put(key, slot);
    }

    RowCursor scan(KeyRange range, boolean descending, long asOf) {
        Order known = order;
        RowCursor cursor = RowCursor.EMPTY;
        for (Slot[] run : (known.last == lastAdded ? known : sort()).runs) {
            int from = indexOf(run, range.from());
            int to = range.to() == null ? run.length : indexOf(run, range.to());
            if (from < to) {
                cursor = MergingCursor.of(cursorOver(run, from, to, descending, asOf), cursor, descending);
            }
        }
        return cursor;
    }

    private Order sort() {
        try (var ignored = mutex.hold()) {
            Slot last = lastAdded;
            List<Slot> merged = new ArrayList<>();
            for (Slot slot = last; slot != null && slot != order.last; slot = slot.addedBefore) {
                merged.add(slot);
            }
            List<Slot[]> runs = new ArrayList<>(order.runs);
            while (!runs.isEmpty() && runs.get(runs.size() - 1).length < (long) RUN_RATIO * merged.size()) {
                merged.addAll(Arrays.asList(runs.remove(runs.size() - 1)));
            }
            // The library's sort finds the runs that are sorted already, and merely merges them.
            merged.sort(BY_KEY);
            if (!merged.isEmpty()) {
                runs.add(merged.toArray(new Slot[0]));
            }
            order = new Order(runs, last);
            return order;
        }
    }

    /** Returns the index of the first slot that is not below a key. */
    private static int indexOf(Slot[] run, Key key) {
        int found = Arrays.binarySearch(run, new Slot(key, null, Version.ABSENT), BY_KEY);
        return found < 0 ? -found - 1 : found;
    }

    private static RowCursor cursorOver(Slot[] run, int from, int to, boolean descending, long asOf) {
        return new RowCursor() {
            private int index = descending ? to - 1 : from;
            private Version current = Version.ABSENT;

            @Override
            public @Nullable Key next() {
                while (from <= index && index < to) {
                    Slot slot = run[descending ? index-- : index++];
                    Version version = slot.newest.asOf(asOf);
                    if (version != null) {
                        current = version;
                        return slot.key;
                    }
                }
                return null;
            }

            @Override
            public Version version() {
                return current;
            }
        };
    }
}
