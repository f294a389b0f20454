package io.xastore.internal.cluster.protocol;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.event.Event;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.storage.TableWrites;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The keys that the latest commits wrote, and the tables that were lately dropped or truncated. Its bound is fixed and not
 * a setting, because every member must forget the same writes at the same event.
 */
final class RecentWrites {
    private static final long MAX_SIZE = 8 << 20;
    private static final long OVERHEAD = 128;

    /** @param key null for the whole table */
    private record Write(
            long sequence, String table, @Nullable Key key) {
        long size() {
            return OVERHEAD + (key == null ? 0 : key.length());
        }
    }

    private final Deque<Write> writes = new ArrayDeque<>();
    /** A table's keys are hashed, which is quicker, until a range of it is asked for. */
    private final Map<String, Map<Key, Long>> rows = new HashMap<>();

    private final Map<String, Long> cleared = new HashMap<>();
    private long size;

    /** Any write up to this event may have been forgotten. */
    private long horizon;

    RecentWrites(long horizon) {
        this.horizon = horizon;
    }

    /** Notes what an event has made visible. */
    void note(long sequence, Event event) {
        if (event instanceof Event.Clear clear) {
            add(new Write(sequence, clear.name(), null));
        }
        for (TableWrites table : event instanceof Event.Prepare ? List.<TableWrites>of() : event.writes()) {
            table.rows()
                    .forEach(row -> add(new Write(
                            sequence,
                            event.isExpiry()
                                    ? expiriesOf(table.table().name())
                                    : table.table().name(),
                            row.key())));
        }
    }

    /** Expired rows are noted under a name that no table can have, since their removal is a change to nobody but another removal. */
    static String expiriesOf(String table) {
        return "\n" + table;
    }

    private void add(Write write) {
        if (write.key == null) {
            cleared.put(write.table, write.sequence);
        } else {
            rows.computeIfAbsent(write.table, unused -> new HashMap<>()).put(write.key, write.sequence);
        }
        writes.add(write);
        size += write.size();
        while (size > MAX_SIZE) {
            forget(writes.remove());
        }
    }

    private void forget(Write write) {
        size -= write.size();
        horizon = write.sequence;
        if (write.key == null) {
            cleared.remove(write.table, write.sequence);
        } else {
            rows.computeIfPresent(
                    write.table,
                    (unused, keys) -> keys.remove(write.key, write.sequence) && keys.isEmpty() ? null : keys);
        }
    }

    /** Returns whether anything that a lock covers may have changed after an event. */
    boolean changedAfter(long basis, Lock lock) {
        Map<Key, Long> keys = rows.get(lock.table());
        if (basis < horizon || cleared.getOrDefault(lock.table(), 0L) > basis) {
            return true;
        } else if (keys == null) {
            return false;
        } else if (lock instanceof Lock.OnRange scanned) {
            NavigableMap<Key, Long> sorted =
                    keys instanceof NavigableMap<Key, Long> already ? already : new TreeMap<>(keys);
            rows.put(lock.table(), sorted);
            return scanned.range().of(sorted, false).values().stream().anyMatch(sequence -> sequence > basis);
        }
        return lock instanceof Lock.OnRow row && keys.getOrDefault(row.key(), 0L) > basis;
    }

    void encode(Encoder out) {
        out.number(horizon)
                .list(
                        writes,
                        (write, to) -> to.number(write.sequence)
                                .text(write.table)
                                .optionalBytes(write.key == null ? null : write.key.bytes()));
    }

    static RecentWrites decode(Decoder in) {
        RecentWrites recent = new RecentWrites(in.number());
        in.list(from -> new Write(from.number(), from.text(), keyOf(from.optionalBytes())))
                .forEach(recent::add);
        return recent;
    }

    private static @Nullable Key keyOf(byte @Nullable [] bytes) {
        return bytes == null ? null : new Key(bytes);
    }
}
