package io.xastore.internal.event;

import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.binlog.Payload;
import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.TableWrites;
import java.util.List;
import java.util.function.Function;

/** Events as bytes. docs/formats.md has the layout. */
public final class EventFormat {
    private static final int COMMIT = 1;
    private static final int PREPARE = 2;
    private static final int COMMIT_PREPARED = 3;
    private static final int ROLLBACK_PREPARED = 4;
    private static final int FORGET = 5;
    private static final int CREATE_TABLE = 6;
    private static final int DROP_TABLE = 7;
    private static final int TRUNCATE_TABLE = 8;
    private static final int PREPARE_THROUGH_MEMBER = 9;

    private static final int TABLE_LOCK = 1;
    private static final int ROW_LOCK = 2;
    private static final int RANGE_LOCK = 3;

    private static final int STREAMED_SIZE = 128 << 10;

    private EventFormat() {}

    public static Payload payloadOf(Event event) {
        long size = expectedSize(event);
        if (size > STREAMED_SIZE) {
            return Payload.streamed(out -> encode(event, out));
        }
        Encoder out = new Encoder((int) size);
        encode(event, out);
        return Payload.of(out.toBuffer());
    }

    /** A good guess spares the bytes from being copied as the array grows. */
    public static long expectedSize(Event event) {
        long size = 128
                + (event instanceof Event.Prepare prepare
                        ? 16L * prepare.otherLocks().size()
                        : 0);
        for (TableWrites table : event.writes()) {
            size += 96;
            for (Row row : table.rows()) {
                size += row.size() + (row.expiry().isNone() ? 6 : 22);
            }
        }
        return size;
    }

    public static void encode(Event event, Encoder out) {
        if (event instanceof Event.Commit commit) {
            out.number(COMMIT).flag(commit.xid() != null);
            if (commit.xid() != null) {
                commit.xid().encode(out);
            }
            out.list(commit.writes(), EventFormat::encodeWrites);
        } else if (event instanceof Event.Prepare prepare) {
            prepare.xid()
                    .encode(
                            prepare.member().isEmpty()
                                    ? out.number(PREPARE)
                                    : out.number(PREPARE_THROUGH_MEMBER).text(prepare.member()));
            out.flag(prepare.origin() == Event.Origin.STATEMENT)
                    .list(prepare.writes(), EventFormat::encodeWrites)
                    .list(prepare.otherLocks(), EventFormat::encodeLock);
        } else if (event instanceof Event.CommitPrepared commit) {
            commit.xid().encode(out.number(COMMIT_PREPARED));
            out.flag(commit.heuristic()).list(commit.writes(), EventFormat::encodeWrites);
        } else if (event instanceof Event.RollbackPrepared rollback) {
            rollback.xid().encode(out.number(ROLLBACK_PREPARED));
            out.flag(rollback.heuristic());
        } else if (event instanceof Event.Forget forget) {
            forget.xid().encode(out.number(FORGET));
        } else if (event instanceof Event.CreateTable create) {
            create.table().encode(out.number(CREATE_TABLE));
        } else if (event instanceof Event.DropTable drop) {
            out.number(DROP_TABLE).text(drop.name());
        } else {
            out.number(TRUNCATE_TABLE).text(((Event.TruncateTable) event).name());
        }
    }

    /** Decodes the frame that a cursor has just read. Bytes that are not exactly one event are damage. */
    public static Event decode(LogCursor cursor, Frame frame) {
        return decode(cursor, frame, in -> in.end(decode(in)));
    }

    /** As {@link #decode(LogCursor, Frame)}, but the rows stay in the frame as {@link LoggedRows}, and a prepare's locks are left out. */
    public static Event decodeInPlace(LogCursor cursor, Frame frame) {
        return decode(cursor, frame, EventFormat::decodeInPlace);
    }

    public static Event decodeInPlace(Decoder in) {
        return decode(
                in, from -> new TableWrites(TableDefinition.decode(from), new LoggedRows(from)), from -> List.of());
    }

    private static Event decode(LogCursor cursor, Frame frame, Function<Decoder, Event> decoding) {
        try {
            return decoding.apply(new Decoder(frame.payload().duplicate()));
        } catch (MalformedException e) {
            throw cursor.damaged(frame, e);
        }
    }

    public static Event decode(Decoder in) {
        return decode(in, EventFormat::decodeWrites, from -> from.list(EventFormat::decodeLock));
    }

    private static Event decode(
            Decoder in, Function<Decoder, TableWrites> writes, Function<Decoder, List<Lock>> locks) {
        return switch (in.number(Byte.MAX_VALUE)) {
            case COMMIT -> new Event.Commit(in.flag() ? BranchId.decode(in) : null, in.list(writes));
            case PREPARE -> decodePrepare("", in, writes, locks);
            case PREPARE_THROUGH_MEMBER -> decodePrepare(in.text(), in, writes, locks);
            case COMMIT_PREPARED -> new Event.CommitPrepared(BranchId.decode(in), in.flag(), in.list(writes));
            case ROLLBACK_PREPARED -> new Event.RollbackPrepared(BranchId.decode(in), in.flag());
            case FORGET -> new Event.Forget(BranchId.decode(in));
            case CREATE_TABLE -> new Event.CreateTable(TableDefinition.decode(in));
            case DROP_TABLE -> new Event.DropTable(in.text());
            case TRUNCATE_TABLE -> new Event.TruncateTable(in.text());
            default -> throw new MalformedException("an event is of no known kind");
        };
    }

    private static Event decodePrepare(
            String member, Decoder in, Function<Decoder, TableWrites> writes, Function<Decoder, List<Lock>> locks) {
        return new Event.Prepare(
                BranchId.decode(in),
                in.flag() ? Event.Origin.STATEMENT : Event.Origin.MANAGER,
                in.list(writes),
                locks.apply(in),
                member);
    }

    /** No table is written without rows, so an empty list can say that a list with deadlines follows. */
    private static void encodeWrites(TableWrites writes, Encoder out) {
        writes.table().encode(out);
        boolean timed = writes.involvesDeadlines();
        (timed ? out.number(0) : out).list(writes.rows(), (row, to) -> {
            to.bytes(row.key().bytes()).optionalBytes(row.value());
            if (timed) {
                row.expiry().encode(to);
            }
        });
    }

    private static TableWrites decodeWrites(Decoder in) {
        TableDefinition table = TableDefinition.decode(in);
        List<Row> rows = in.list(from -> new Row(new Key(from.bytes()), from.optionalBytes()));
        return new TableWrites(
                table,
                rows.isEmpty()
                        ? in.list(from -> new Row(new Key(from.bytes()), from.optionalBytes(), Expiry.decode(from)))
                        : rows);
    }

    public static void encodeLock(Lock lock, Encoder out) {
        out.text(lock.table());
        if (lock instanceof Lock.OnRow row) {
            out.number(ROW_LOCK).bytes(row.key().bytes()).flag(row.exclusive());
        } else if (lock instanceof Lock.OnRange range) {
            Key to = range.range().to();
            out.number(RANGE_LOCK).bytes(range.range().from().bytes()).optionalBytes(to == null ? null : to.bytes());
        } else {
            out.number(TABLE_LOCK);
        }
    }

    public static Lock decodeLock(Decoder in) {
        String table = in.text();
        return switch (in.number(Byte.MAX_VALUE)) {
            case TABLE_LOCK -> new Lock.OnTable(table, false);
            case ROW_LOCK -> new Lock.OnRow(table, new Key(in.bytes()), in.flag());
            case RANGE_LOCK -> {
                Key from = new Key(in.bytes());
                byte[] to = in.optionalBytes();
                yield new Lock.OnRange(table, new KeyRange(from, to == null ? null : new Key(to)));
            }
            default -> throw new MalformedException("a lock is of no known kind");
        };
    }
}
