package io.xastore.internal.recovery;

import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.binlog.LogTail;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.storage.Engines;
import io.xastore.internal.storage.TableDefinition;
import java.io.IOException;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;

/** Reads every byte that a store depends on, and changes nothing. Damage is thrown as opening would throw it. */
public record Verification(Gtid lastGtid, long events, int logFiles, int tables, int branchesInDoubt, long history) {
    public static Verification of(Environment environment, LongConsumer bytesRead) throws IOException {
        Disk disk = environment.disk();
        Checkpoint checkpoint = Checkpoint.read(disk);
        new Engines(disk, environment.settings(), environment.engines()).verify(checkpoint.engines(), bytesRead);
        Segments segments = Segments.read(disk, checkpoint.storeId());
        long end = LogTail.find(segments, checkpoint.sequence()).nextSequence();
        segments.checkWholeFrom(checkpoint.sequence() + 1);
        long first = segments.firstReadable().firstSequence();
        Set<String> tables =
                checkpoint.tables().stream().map(TableDefinition::name).collect(Collectors.toSet());
        Set<BranchId> inDoubt = checkpoint.branches().stream().map(InDoubt::xid).collect(Collectors.toSet());
        long history = checkpoint.history();
        try (LogCursor cursor = new LogCursor(segments, first)) {
            for (long sequence = first; sequence < end; sequence++) {
                Frame frame = cursor.next();
                Event event = EventFormat.decode(cursor, frame);
                bytesRead.accept(frame.end() - frame.offset());
                if (sequence > checkpoint.sequence()) {
                    follow(event, tables, inDoubt);
                    history = HistoryChecksum.after(history, event, frame.timeMillis());
                }
            }
        }
        tables.removeIf(TableDefinition::isReserved);
        return new Verification(
                new Gtid(checkpoint.storeId(), end - 1),
                end - first,
                segments.list().size(),
                tables.size(),
                inDoubt.size(),
                history);
    }

    private static void follow(Event event, Set<String> tables, Set<BranchId> inDoubt) {
        if (event instanceof Event.CreateTable create) {
            tables.add(create.table().name());
        } else if (event instanceof Event.DropTable drop) {
            tables.remove(drop.name());
        } else if (event instanceof Event.Prepare prepare) {
            inDoubt.add(prepare.xid());
        } else {
            inDoubt.remove(event.xid());
        }
    }
}
