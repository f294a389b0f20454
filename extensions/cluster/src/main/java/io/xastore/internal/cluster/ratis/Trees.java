package io.xastore.internal.cluster.ratis;

import io.xastore.internal.disk.LocalDisk;
import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.stream.Stream;

/** Operations on a folder with all that is in it. */
public final class Trees {
    private Trees() {}

    /** Returns a path and all below it, each folder before its contents, or nothing if it does not exist. */
    public static List<Path> walk(Path root) throws IOException {
        try (Stream<Path> paths = Files.exists(root) ? Files.walk(root) : Stream.empty()) {
            return paths.sorted().toList();
        }
    }

    public static List<Path> filesIn(Path root) throws IOException {
        return walk(root).stream().filter(Files::isRegularFile).toList();
    }

    public static void delete(Path root) throws IOException {
        List<Path> paths = walk(root);
        for (int index = paths.size() - 1; index >= 0; index--) {
            Files.deleteIfExists(paths.get(index));
        }
    }

    public static void flush(Path root) throws IOException {
        for (Path path : walk(root)) {
            if (Files.isDirectory(path)) {
                new LocalDisk(path).flushDirectory();
            } else {
                try (AsynchronousFileChannel file = AsynchronousFileChannel.open(path, StandardOpenOption.WRITE)) {
                    file.force(true);
                }
            }
        }
    }
}
