package io.xastore.cli;

import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.Segment;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.recovery.ArchiveReader;
import io.xastore.internal.statement.EventText;
import io.xastore.internal.statement.Statements;
import io.xastore.internal.statement.Values;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Instant;
import java.util.HashSet;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "binlog",
        description = "Prints the events in the log files. It changes nothing, and needs no other file.")
final class BinlogCommand extends Subcommand {
    private static final long POLL_MILLIS = 200;

    @Option(names = "--from-gtid", paramLabel = "GTID", description = "The first event; its number alone will do.")
    @Nullable
    String fromGtid;

    @Option(names = "--to-gtid", paramLabel = "GTID", description = "The last event.")
    @Nullable
    String toGtid;

    @Option(
            names = "--from-time",
            paramLabel = "TIME",
            description = "As '2026-01-31 23:59:00', in UTC or with an offset.")
    @Nullable
    String fromTime;

    @Option(names = "--to-time", paramLabel = "TIME", description = "The time of the last event.")
    @Nullable
    String toTime;

    @Option(names = "--xid", paramLabel = "XID", description = "Only this branch, as XA RECOVER FORMAT='SQL' shows it.")
    @Nullable
    String xid;

    @Option(names = "--table", paramLabel = "NAME", description = "Only events on this table, and their decisions.")
    @Nullable
    String table;

    @Option(
            names = {"-f", "--follow"},
            description = "Go on printing events as they are written.")
    boolean follow;

    /** The branches on the chosen table whose decisions are still to come. */
    private final Set<BranchId> undecided = new HashSet<>();

    @Override
    public Integer call() throws IOException, InterruptedException {
        Target.checkIsStore(directory);
        LocalDisk disk = new LocalDisk(directory);
        Segments segments = Segments.read(disk);
        segments.checkKeepsHistory("This command");
        UUID storeId = segments.last().storeId();
        long oldest = segments.first().firstSequence();
        long first = fromGtid == null
                ? oldest
                : Math.max(1, Gtid.parse(fromGtid, storeId).sequence());
        long last =
                toGtid == null ? Long.MAX_VALUE : Gtid.parse(toGtid, storeId).sequence();
        Instant earliest = fromTime == null ? Instant.MIN : Values.instantOf(fromTime, "--from-time");
        Instant latest = toTime == null ? Instant.MAX : Values.instantOf(toTime, "--to-time");
        BranchId branch = xid == null ? null : Statements.parseXid(xid);
        if (first < oldest) {
            main.err.println("The events before " + new Gtid(storeId, oldest) + " have been purged.");
        }
        // From the start of a file, to meet the prepare of each decision.
        try (ArchiveReader log = new ArchiveReader(disk, segments, Math.max(first, oldest))) {
            while (log.nextSequence() <= last) {
                Frame frame = log.poll();
                if (frame != null) {
                    Event event = log.decode(frame);
                    Instant time = Instant.ofEpochMilli(frame.timeMillis());
                    boolean inRange = frame.sequence() >= first && !time.isBefore(earliest) && !time.isAfter(latest);
                    if (isOnTable(event) && inRange && (branch == null || branch.equals(event.xid()))) {
                        print(new Gtid(storeId, frame.sequence()) + " " + time, event);
                    }
                } else if (!goOn(log, earliest, latest)) {
                    break;
                }
            }
        }
        return 0;
    }

    /** Where the events stop, passes a gap outside the chosen times or waits for more. Returns false at the end. */
    private boolean goOn(ArchiveReader log, Instant earliest, Instant latest) throws IOException, InterruptedException {
        ArchiveReader.Gap gap = log.gap();
        if (gap != null && gap.after() == null && !follow && Files.notExists(directory.resolve("checkpoint"))) {
            // An archive of finished files always ends so.
            main.err.println(gap + ", so the log ends with " + log.lastGtid() + ".");
            return false;
        } else if (gap == null || (gap.after() == null && follow)) {
            boolean waits = follow && !main.out.checkError();
            if (waits) {
                Thread.sleep(POLL_MILLIS);
            }
            return waits;
        }
        Segment after = gap.after();
        if (log.mayLack(earliest, latest)) {
            throw new CommandException(gap + ", so the log breaks off after " + log.lastGtid() + ". "
                    + (after == null
                            ? "No later file is here."
                            : "To read on after the gap, use --from-gtid " + after.firstSequence() + "."));
        } else if (after != null) {
            log.moveTo(after.firstSequence());
        }
        return after != null;
    }

    private boolean isOnTable(Event event) {
        boolean on = table == null
                || undecided.remove(event.xid())
                || new EventText(event).tables().contains(table);
        if (on && table != null && event instanceof Event.Prepare prepare) {
            undecided.add(prepare.xid());
        }
        return on;
    }

    private void print(String when, Event event) {
        EventText text = new EventText(event);
        main.out.println((when + " " + text.type() + " " + text.xid()).strip());
        if (event.writes().isEmpty() && !text.summary().isEmpty()) {
            main.out.println("  " + text.summary());
        }
        event.writes().stream()
                .filter(writes -> table == null || writes.table().name().equals(table))
                .flatMap(EventText::statementsOf)
                .forEach(statement -> main.out.println("  " + statement));
    }
}
