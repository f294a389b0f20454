package io.xastore.internal.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Tells a file from another that has taken its name. Windows has no such key, but nor does it let an open file be replaced. */
public final class FileIdentity {
    private final Path path;
    private final @Nullable Object key;

    /** Notes which file has a name now. */
    public FileIdentity(Path path) throws IOException {
        this.path = path;
        this.key = attributes().fileKey();
    }

    public boolean hasItsName() throws IOException {
        return size() >= 0;
    }

    /** Returns -1 if the name is gone, or is another file's. */
    long size() throws IOException {
        try {
            BasicFileAttributes now = attributes();
            return Objects.equals(key, now.fileKey()) ? now.size() : -1;
        } catch (NoSuchFileException e) {
            return -1;
        }
    }

    private BasicFileAttributes attributes() throws IOException {
        return Files.readAttributes(path, BasicFileAttributes.class);
    }
}
