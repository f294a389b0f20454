package io.xastore.internal.feed;

import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.storage.TableDefinition;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongSupplier;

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

    /** Bounds one call, so that a subscriber to quiet tables notices in good time that it should stop. */
    private static final int MAX_EVENTS = 10_000;

    private final CommittedState state;
    private final LongSupplier share;
    private final Set<String> tables;
    private final long after;
    private final LogCursor cursor;
    private final Map<BranchId, Long> undecided = new HashMap<>();
    private long sequence;

    /** Reads the commits after an event, on some tables, or on all if none is named, in batches of up to its share of bytes. */
    CommitReader(Segments segments, CommittedState state, LongSupplier share, Set<String> tables, long after)
            throws IOException {
        this.state = state;
        this.share = share;
        this.tables = tables;
        this.after = after;
        long oldest = segments.firstReadable().firstSequence();
        if (after + 1 < oldest) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception("The events after " + state.gtid(after)
                    + " are not in this store's log. To go on without them, use ALTER SUBSCRIPTION ... SKIP "
                    + (oldest - 1) + ".");
        }
        this.sequence = segments.containing(after + 1).firstSequence() - 1;
        this.cursor = LogCursor.inPlace(segments, sequence + 1);
    }

    /** Returns the last event that was looked at. */
    long sequence() {
        return Math.max(after, sequence);
    }

    boolean hasMore() {
        return sequence < state.sequence();
    }

    /** Returns the next commits, which may be none even if there is more to read. */
    List<Commit> next(int maxCommits) throws IOException {
        List<Commit> batch = new ArrayList<>();
        long bytes = 0;

        long maxBytes = Math.min(MAX_BATCH_BYTES, Math.max(LEAST_BATCH_BYTES, share.getAsLong()));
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
            Commit commit = new Commit(
                    state.gtid(sequence),
                    frame.timeMillis(),
                    withRows.payload(),
                    withRows.offset() == frame.offset() ? event : EventFormat.decodeInPlace(cursor, withRows),
                    this::follows);
            if (!(commit.changes().isEmpty() && commit.clearedTables().isEmpty())) {
                bytes += commit.size();
                batch.add(commit);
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
