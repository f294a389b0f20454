package io.xastore.internal.feed;

import io.xastore.Change;
import io.xastore.CommittedTransaction;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.Gtid;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import javax.transaction.xa.Xid;

/**
 * The api's committed transaction. It prints no values, since it may end up in a log.
 */
final class Commit implements CommittedTransaction {
    /** About what it takes besides its bytes. */
    private static final long OVERHEAD = 512;

    final Gtid id;
    final ByteBuffer payload;
    final Changes changes;
    private final long timeMillis;
    private final Event event;
    private final List<String> cleared;

    /** @param event as it was decoded in place from the payload */
    Commit(Gtid id, long timeMillis, ByteBuffer payload, Event event, Predicate<String> follows) {
        this.id = id;
        this.timeMillis = timeMillis;
        this.payload = payload;
        this.event = event;
        this.changes = new Changes(event.writes().stream()
                .filter(table -> follows.test(table.table().name()))
                .toList());
        this.cleared =
                event instanceof Event.Clear clear && follows.test(clear.name()) ? List.of(clear.name()) : List.of();
    }

    long sequence() {
        return id.sequence();
    }

    long size() {
        return OVERHEAD + payload.limit();
    }

    /** Returns the tables that it changes or clears, of those that are followed. */
    List<String> tables() {
        return changes.isEmpty()
                ? cleared
                : changes.writes.stream().map(table -> table.table().name()).toList();
    }

    @Override
    public Instant time() {
        return Instant.ofEpochMilli(timeMillis);
    }

    @Override
    public Optional<Xid> xid() {
        return Optional.ofNullable(event.xid());
    }

    @Override
    public List<Change> changes() {
        return changes;
    }

    @Override
    public List<String> clearedTables() {
        return cleared;
    }

    @Override
    public String toString() {
        return "commit " + id + " to " + tables();
    }

    @Override
    public String gtid() {
        return id.toString();
    }
}
