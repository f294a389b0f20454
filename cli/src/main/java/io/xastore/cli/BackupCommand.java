package io.xastore.cli;

import io.xastore.internal.bytes.Literals;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "backup",
        description = "Copies a store or a member, open or closed, prepared branches included. The copy is a store.")
@SuppressWarnings("NullAway.Init")
final class BackupCommand extends Subcommand {
    @Parameters(
            index = "1",
            paramLabel = "BACKUP",
            description = "A new or empty directory that the store's owner may write.")
    Path backup;

    @Override
    public Integer call() throws Exception {
        String statement = "BACKUP TO " + Literals.text(backup.toAbsolutePath().toString());
        try (Target target = Target.openToCopy(directory)) {
            List<Object> done = Progress.during(
                            main.err, () -> Progress.writtenTo(backup), () -> target.execute(statement))
                    .rows()
                    .get(0);
            main.out.println("Backed up to " + done.get(0) + " at " + done.get(1) + ".");
        }
        return 0;
    }
}
