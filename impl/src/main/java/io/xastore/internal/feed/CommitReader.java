package io.xastore.internal.feed;

import io.xastore.Change;
import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.TableWrites;
import io.xastore.internal.transaction.BranchId;
import io.xastore.internal.transaction.Engine;
import io.xastore.internal.transaction.Event;
import io.xastore.internal.transaction.EventFormat;
import java.io.Closeable;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Reads commits back from the log, as far as it is durable. For one thread.
 *
 * <p>A decision carries no rows when its prepare is in the same file. So reading starts at the beginning of a file, and
 * remembers that file's undecided prepares, which transactions' memory limit bounds.
 */
final class CommitReader implements Closeable {
    private static final long MAX_BATCH_BYTES = 1 << 20;

    /** Bounds one call, so that a subscriber to quiet tables notices in good time that it should stop. */
    private static final int MAX_EVENTS = 10_000;

    private final Engine engine;
    private final Set<String> tables;
    private final long after;
    private final LogCursor cursor;
    private final Map<BranchId, List<TableWrites>> undecided = new HashMap<>();
    private long sequence;

    /** Reads the commits after an event, on some tables, or on all if none is named. */
    CommitReader(Engine engine, Set<String> tables, long after) throws IOException {
        this.engine = engine;
        this.tables = tables;
        this.after = after;
        long oldest = engine.segments().firstReadable().firstSequence();
        if (after + 1 < oldest) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception("The events after " + engine.gtid(after)
                    + " are not in this store's log. To go on without them, use ALTER SUBSCRIPTION ... SKIP "
                    + (oldest - 1) + ".");
        }
        this.sequence = engine.segments().containing(after + 1).firstSequence() - 1;
        this.cursor = new LogCursor(engine.segments(), sequence + 1);
    }

    /** Returns the last event that was looked at. */
    long sequence() {
        return Math.max(after, sequence);
    }

    boolean hasMore() {
        return sequence < engine.state().sequence();
    }

    /** Returns the next commits, which may be none even if there is more to read. */
    List<Commit> next(int maxCommits) throws IOException {
        List<Commit> batch = new ArrayList<>();
        long bytes = 0;
        for (int events = 0;
                hasMore() && events < MAX_EVENTS && batch.size() < maxCommits && bytes < MAX_BATCH_BYTES;
                events++) {
            Frame frame = cursor.next();
            sequence = frame.sequence();
            if (sequence == cursor.segment().firstSequence()) {
                undecided.clear();
            }
            Event event = EventFormat.decode(cursor, frame);
            List<TableWrites> writes = committedBy(event);
            List<String> cleared =
                    event instanceof Event.Clear clear && follows(clear.name()) ? List.of(clear.name()) : List.of();
            if (sequence > after && !(writes.isEmpty() && cleared.isEmpty())) {
                List<Change> changes = new ArrayList<>();
                for (TableWrites table : writes) {
                    for (Row row : table.rows()) {
                        changes.add(new Commit.RowChange(table.table(), row));
                        bytes += row.size() + 128;
                    }
                }
                batch.add(new Commit(
                        engine.gtid(sequence),
                        Instant.ofEpochMilli(frame.timeMillis()),
                        Optional.ofNullable(event.xid()),
                        Collections.unmodifiableList(changes),
                        cleared));
            }
        }
        return batch;
    }

    private List<TableWrites> committedBy(Event event) {
        List<TableWrites> carried = event.writes().stream()
                .filter(writes -> follows(writes.table().name()))
                .toList();
        if (event instanceof Event.Prepare prepare) {
            undecided.put(prepare.xid(), carried);
            return List.of();
        }
        List<TableWrites> prepared = undecided.remove(event.xid());
        return event instanceof Event.CommitPrepared && prepared != null ? prepared : carried;
    }

    private boolean follows(String table) {
        return tables.isEmpty() ? !TableDefinition.isReserved(table) : tables.contains(table);
    }

    @Override
    public void close() throws IOException {
        cursor.close();
    }
}
