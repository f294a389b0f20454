package io.xastore.cli;

import io.xastore.StoreException;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.recovery.StoreFiles;
import io.xastore.internal.recovery.Verification;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.Store;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import picocli.CommandLine.Command;

@Command(name = "verify", description = "Checks every byte that a store depends on, and changes nothing.")
final class VerifyCommand extends Subcommand {
    private static final int ATTEMPTS = 5;

    @Override
    public Integer call() throws Exception {
        Target.checkIsStore(directory);
        AtomicLong bytes = new AtomicLong();
        Verification found = Progress.during(main.err, () -> (bytes.get() >> 20) + " MB read", () -> verify(bytes));
        main.out.printf(
                "No damage. Tables: %d. Branches in doubt: %d. Log: %d events in %d files, up to %s.%n",
                found.tables(), found.branchesInDoubt(), found.events(), found.logFiles(), found.lastGtid());
        if (found.history() != HistoryChecksum.NONE || Files.exists(directory.resolve(StoreFiles.MEMBER_FILE))) {
            main.out.println(
                    "History: " + HistoryChecksum.describe(found.lastGtid().sequence(), found.history()) + ".");
        }
        return 0;
    }

    /** An open store deletes files as it goes, which is no damage. */
    private Verification verify(AtomicLong bytes) throws IOException {
        Environment environment = Store.environmentOf(directory, Settings.parse(Target.SETTINGS));
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            Set<File> before = Folders.filesIn(directory);
            try {
                return Verification.of(environment, bytes::addAndGet);
            } catch (StoreException | IOException e) {
                if (before.equals(Folders.filesIn(directory))) {
                    throw e;
                }
            }
        }
        throw new CommandException("The store changes faster than it can be read. Take a backup, and verify that.");
    }
}
