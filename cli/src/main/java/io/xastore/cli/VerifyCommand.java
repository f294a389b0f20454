package io.xastore.cli;

import io.xastore.StoreException;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.recovery.StoreFiles;
import io.xastore.internal.recovery.Verification;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.EngineOpener;
import io.xastore.internal.store.Store;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import picocli.CommandLine.Command;

@Command(name = "verify", description = "Checks every byte that a store depends on, and changes nothing.")
final class VerifyCommand extends Subcommand {
    private static final int ATTEMPTS = 5;

    @Override
    public Integer call() throws Exception {
        Target.checkIsStore(directory);
        AtomicLong bytes = new AtomicLong();
        Environment environment = Store.environmentOf(directory, Settings.parse(Target.SETTINGS));
        Verification found = Progress.during(
                main.err,
                () -> (bytes.get() >> 20) + " MB read",
                () -> unlessChanging(() -> Verification.of(environment, bytes::addAndGet)));
        main.out.printf(
                "No damage. Tables: %d. Branches in doubt: %d. Log: %d events in %d files, up to %s.%n",
                found.tables(), found.branchesInDoubt(), found.events(), found.logFiles(), found.lastGtid());
        boolean member = Files.exists(directory.resolve(StoreFiles.MEMBER_FILE));
        if (member || found.history() != HistoryChecksum.NONE) {
            main.out.println(
                    "History: " + HistoryChecksum.describe(found.lastGtid().sequence(), found.history()) + ".");
        }
        if (member) {
            main.out.println("Cluster's log: "
                    + unlessChanging(
                            () -> EngineOpener.ForClusters.neededBy("A member").describeLogIn(directory)) + ".");
        }
        return 0;
    }

    /** An open store deletes files as it goes, which is no damage. */
    private <T> T unlessChanging(Callable<T> reading) throws Exception {
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            Set<File> before = Folders.filesIn(directory);
            try {
                return reading.call();
            } catch (StoreException | IOException e) {
                if (before.equals(Folders.filesIn(directory))) {
                    throw e;
                }
            }
        }
        throw new CommandException("The store changes faster than it can be read. Take a backup, and verify that.");
    }
}
