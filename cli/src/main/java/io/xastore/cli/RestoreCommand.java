package io.xastore.cli;

import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.recovery.Restoration;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.statement.Values;
import io.xastore.internal.store.Store;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "restore",
        description = "Makes a new store from the backup in DIR, rolled forward over its original's later log files.")
@SuppressWarnings("NullAway.Init")
final class RestoreCommand extends Subcommand {
    @Parameters(
            index = "1",
            paramLabel = "NEW",
            description = "A new or empty directory. No store is ever overwritten.")
    Path target;

    @Option(
            names = "--logs",
            paramLabel = "DIR",
            description = "Where the original's binlog files are. It may be running.")
    @Nullable
    Path logs;

    @Option(
            names = "--to-gtid",
            paramLabel = "GTID",
            description = "The last event to restore. Default: the last there is.")
    @Nullable
    String toGtid;

    @Option(
            names = "--to-time",
            paramLabel = "TIME",
            description = "As '2026-01-31 23:59:00', in UTC or with an offset.")
    @Nullable
    String toTime;

    @Override
    public Integer call() throws Exception {
        checkIsDirectory(directory, Restoration.Input.BACKUP);
        if (logs != null) {
            checkIsDirectory(logs, Restoration.Input.LOGS);
        } else if (toGtid != null || toTime != null) {
            throw new CommandException(
                    "Rolling forward needs the original's log files. Name their directory with --logs.");
        }
        return Progress.during(main.err, () -> Progress.writtenTo(target), this::restore);
    }

    private static void checkIsDirectory(Path path, Restoration.Input input) throws IOException {
        try {
            if (!Files.readAttributes(path, BasicFileAttributes.class).isDirectory()) {
                throw input.wrongDirectory(path.toString(), "it is a file");
            }
        } catch (NoSuchFileException e) {
            throw input.wrongDirectory(path.toString(), "it does not exist");
        }
    }

    private int restore() throws Exception {
        Restoration.Outcome outcome = Restoration.restore(
                Store.environmentOf(directory, Settings.parse(Target.SETTINGS)),
                logs == null ? null : new LocalDisk(logs),
                new Restoration.Goal(toGtid, toTime == null ? null : Values.instantOf(toTime, "--to-time")),
                () -> new LocalDisk(LocalDisk.createEmptyDirectory(target)));
        // Opening replays the events now, rather than while a server starts.
        try (Target restored = Target.open(target)) {
            int inDoubt = restored.execute("XA RECOVER").rows().size();
            main.out.println("Restored to " + outcome.reached() + " in " + target.toAbsolutePath()
                    + ". Branches in doubt: " + inDoubt + ".");
        }
        if (!outcome.complete()) {
            throw new CommandException(outcome.remark());
        } else if (!outcome.remark().isEmpty()) {
            main.out.flush();
            main.err.println(outcome.remark());
        }
        return 0;
    }
}
