package io.xastore.internal.feed;

import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.error.ErrorCode;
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
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Reads commits back from the log, as far as it is durable. For one thread.
 *
 * <p>A decision carries no rows when its prepare is in the same file. So reading starts at the beginning of a file, and
 * remembers where that file's undecided prepares are. Rows stay in their frames, and large frames outside the heap, so
 * subscribers do not multiply the memory that a commit takes.
 */
final class CommitReader implements Closeable {
    private static final long MAX_BATCH_BYTES = 1 << 20;
    private static final long LEAST_BATCH_BYTES = 64 << 10;

    /** About what a commit takes besides its bytes. */
    private static final int OVERHEAD = 512;

    /** Bounds one call, so that a subscriber to quiet tables notices in good time that it should stop. */
    private static final int MAX_EVENTS = 10_000;

    private final Engine engine;
    private final Set<String> tables;
    private final long after;
    private final LogCursor cursor;
    private final Map<BranchId, Long> undecided = new HashMap<>();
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
        this.cursor = LogCursor.inPlace(engine.segments(), sequence + 1);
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
        // All subscribers together hold about one write buffer.
        long maxBytes = Math.min(
                MAX_BATCH_BYTES,
                Math.max(
                        LEAST_BATCH_BYTES,
                        engine.settings().writeBufferSize()
                                / Math.max(1, engine.subscriptions().running())));
        for (int events = 0;
                hasMore() && events < MAX_EVENTS && batch.size() < maxCommits && bytes < maxBytes;
                events++) {
            Frame frame = cursor.next();
            sequence = frame.sequence();
            if (sequence == cursor.segment().firstSequence()) {
                undecided.clear();
            }
            Event event = EventFormat.decodeInPlace(cursor, frame);
            if (event instanceof Event.Prepare prepare) {
                undecided.put(prepare.xid(), frame.offset());
                continue;
            }
            Long prepared = undecided.remove(event.xid());
            if (sequence <= after) {
                continue;
            }
            Frame withRows =
                    event instanceof Event.CommitPrepared && prepared != null ? cursor.reread(prepared) : frame;
            List<TableWrites> writes = (withRows.offset() == frame.offset()
                            ? event
                            : EventFormat.decodeInPlace(cursor, withRows))
                    .writes().stream()
                            .filter(table -> follows(table.table().name()))
                            .toList();
            List<String> cleared =
                    event instanceof Event.Clear clear && follows(clear.name()) ? List.of(clear.name()) : List.of();
            if (!(writes.isEmpty() && cleared.isEmpty())) {
                bytes += OVERHEAD + withRows.payload().limit();
                batch.add(new Commit(
                        engine.gtid(sequence),
                        Instant.ofEpochMilli(frame.timeMillis()),
                        Optional.ofNullable(event.xid()),
                        new Changes(writes),
                        cleared));
            }
        }
        return batch;
    }

    private boolean follows(String table) {
        return tables.isEmpty() ? !TableDefinition.isReserved(table) : tables.contains(table);
    }

    @Override
    public void close() throws IOException {
        cursor.close();
    }
}
