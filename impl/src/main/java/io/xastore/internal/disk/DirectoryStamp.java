package io.xastore.internal.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Tells from a directory's change time that none of its names has changed, which spares asking about a file itself. Linux 6.13
 * and later make the next flush of a file slower whenever its attributes are read. Safe for use by many threads.
 */
final class DirectoryStamp {
    // A change can get the same time as the one before, until the file system's clock has ticked.
    private static final Duration FINE_TICK = Duration.ofMillis(50);
    private static final Duration COARSE_TICK = Duration.ofSeconds(3);

    interface Check {
        void run() throws IOException;
    }

    private record Seen(FileTime changed, long atNanos, boolean checked) {}

    private final Path directory;
    private final boolean hasChangeTime;
    private volatile @Nullable Seen seen;

    DirectoryStamp(Path directory) {
        this.directory = directory;
        this.hasChangeTime =
                directory.getFileSystem().supportedFileAttributeViews().contains("unix");
    }

    /** Runs a check of the directory's names, unless it has passed before and they are sure to be the same. */
    void checkUnlessUnchanged(Check check) throws IOException {
        FileTime changed = changeTime();
        Seen last = seen;
        if (changed == null || last == null || !last.changed.equals(changed)) {
            seen = changed == null ? null : new Seen(changed, System.nanoTime(), false);
            check.run();
        } else if (!last.checked) {
            Duration tick = changed.to(TimeUnit.MICROSECONDS) % 1_000_000 == 0 ? COARSE_TICK : FINE_TICK;
            boolean ticked = System.nanoTime() - last.atNanos > tick.toNanos();
            check.run();
            seen = new Seen(changed, last.atNanos, ticked);
        }
    }

    private @Nullable FileTime changeTime() throws IOException {
        try {
            return hasChangeTime ? (FileTime) Files.getAttribute(directory, "unix:ctime") : null;
        } catch (NoSuchFileException e) {
            return null;
        }
    }
}
