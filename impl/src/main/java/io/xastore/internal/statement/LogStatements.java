package io.xastore.internal.statement;

import io.xastore.Result;
import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.binlog.Segment;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.commit.LogCommitter;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.recovery.Housekeeping;
import io.xastore.internal.recovery.Retention;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs the statements that show, flush and purge the log. */
public record LogStatements(
        Segments segments,
        CommittedState state,
        Retention retention,
        Housekeeping housekeeping,
        LogCommitter log,
        Settings settings) {
    /** Returns this, unless the log is a ring. */
    LogStatements withHistory() {
        segments.checkKeepsHistory("This statement");
        return this;
    }

    Result flush() throws IOException {
        segments.checkKeepsHistory("Flushing the log files");
        log.rotate();
        return Rows.NONE;
    }

    Result showFiles() throws IOException {
        Rows.Builder result = new Rows.Builder(settings, "Log_name", "File_size", "First_gtid", "Created");
        for (Segment segment : segments.list()) {
            result.add(
                    segment.name(),
                    segments.sizeOf(segment),
                    state.gtid(segment.firstSequence()).toString(),
                    Instant.ofEpochMilli(segment.createdMillis()));
        }
        return result.build();
    }

    Result showEvents(Statement.ShowEvents show) throws IOException {
        Rows.Builder result =
                new Rows.Builder(settings, "Log_name", "Pos", "Gtid", "Time", "Event_type", "Xid", "Info");
        try (Retention.Hold hold = retention.holdAll("SHOW BINLOG EVENTS is reading it")) {
            Segment first = show.file() == null ? segments.containing(hold.sequence()) : named(show.file());
            Segment next = show.file() == null ? null : segments.after(first);
            long last = next == null ? state.sequence() : next.firstSequence() - 1;
            long skip = show.limit().offset();
            long left = show.limit().count();
            try (LogCursor cursor = LogCursor.inPlace(segments, first.firstSequence())) {
                for (long sequence = first.firstSequence(); sequence <= last && left > 0; sequence++) {
                    Frame frame = cursor.next();
                    if ((frame.offset() >= show.fromOffset()
                                    || !cursor.segment().equals(first))
                            && skip-- <= 0) {
                        EventText event = new EventText(EventFormat.decodeInPlace(cursor, frame));
                        result.add(
                                cursor.segment().name(),
                                frame.offset(),
                                state.gtid(sequence).toString(),
                                Instant.ofEpochMilli(frame.timeMillis()),
                                event.type(),
                                event.xid(),
                                event.summary());
                        left--;
                    }
                }
            }
        }
        return result.build();
    }

    private Segment named(String file) {
        return segments.list().stream()
                .filter(segment -> segment.name().equals(file.strip()))
                .findFirst()
                .orElseThrow(() -> ErrorCode.UNKNOWN_LOG.exception(
                        "There is no log file " + Literals.text(file) + ". SHOW BINARY LOGS lists them."));
    }

    Result purgeTo(String file) {
        return purgeBelow(named(file).number());
    }

    /** A file is before a time if it was finished by then, which is when the next was created. */
    Result purgeBefore(@Nullable Instant time) {
        long number = 0;
        for (Segment segment : segments.list()) {
            if (time != null && !Instant.ofEpochMilli(segment.createdMillis()).isBefore(time)) {
                break;
            }
            number = segment.number();
        }
        return purgeBelow(number);
    }

    private Result purgeBelow(long number) {
        List<Segment> asked = segments.list().stream()
                .filter(segment -> segment.number() < number)
                .toList();
        String reason = housekeeping.purgeBelow(number);
        List<Segment> kept = segments.list();
        Rows.Builder result = new Rows.Builder(settings, "Log_name", "Outcome", "Reason");
        asked.forEach(segment -> result.add(
                segment.name(), kept.contains(segment) ? "kept" : "purged", kept.contains(segment) ? reason : ""));
        return result.build();
    }
}
