package io.xastore.internal.disk;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * An empty file whose name says which opening owns a directory. Safe for use by many threads.
 *
 * <p>Locks can be dropped and deleted, so they only keep a second owner away; this keeps one from doing harm. A newcomer deletes
 * every other mark <em>before</em> it reads the log, and an owner looks for its own mark <em>after</em> each flush. So whatever the old
 * owner acknowledges, the new one has read. Of two that arrive at once, at most one keeps its mark.
 */
public final class OwnerMark implements Closeable {
    private static final Pattern NAME = Pattern.compile("owner\\.[0-9a-f-]{36}");

    private record Staked(Path file, FileIdentity directory) {}

    private final Path directory;
    private volatile @Nullable Staked staked;

    public OwnerMark(Path directory) {
        this.directory = directory;
    }

    /** Takes the directory from whoever had it. */
    public void stake() throws IOException {
        Path file = directory.resolve("owner." + UUID.randomUUID());
        Permissions.createFile(file);
        staked = new Staked(file, new FileIdentity(directory));
        Disk disk = new LocalDisk(directory);
        for (String name : disk.list()) {
            if (NAME.matcher(name).matches() && !file.endsWith(name)) {
                disk.delete(name);
            }
        }
    }

    /** Also notices a copy of the directory that has been put in its place, mark and all. */
    public boolean isIntact() throws IOException {
        Staked now = staked;
        return now != null && Files.exists(now.file) && now.directory.hasItsName();
    }

    public void check() throws IOException {
        if (!isIntact()) {
            throw lost();
        }
    }

    /** The cheaper check, for a caller that also looks whether its open file is still in the directory. */
    void checkFile() {
        Staked now = staked;
        if (now == null || !Files.exists(now.file)) {
            throw lost();
        }
    }

    private StoreException lost() {
        return ErrorCode.DIRECTORY_IN_USE.exception(
                "This process no longer owns " + directory + ": the directory was moved, replaced"
                        + " or cleared, or another process has taken it over. Put it back, or stop that process.");
    }

    @Override
    public void close() throws IOException {
        Staked now = staked;
        staked = null;
        if (now != null) {
            Files.deleteIfExists(now.file);
        }
    }
}
