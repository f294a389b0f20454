package io.xastore.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** Where the build keeps things. Maven runs the tests and the demo in this module's directory. */
public final class Build {
    private static final Path ROOT = Path.of("..").toAbsolutePath().normalize();

    public static final Path RAR = file("rar/target/xastore.rar");
    public static final Path FULL_RAR = file("rar/target/xastore-full.rar");
    public static final Path EXAMPLE = file("example/target/shop.war");

    private Build() {}

    /** Returns a file of the project, given its path from the root. */
    public static Path file(String path) {
        return ROOT.resolve(path);
    }

    /** Returns an empty directory under {@code target}. What a run leaves in it stays until the next run. */
    public static Path emptyDirectory(String name) throws IOException {
        return empty(Path.of("target", name).toAbsolutePath());
    }

    static Path empty(Path directory) throws IOException {
        if (Files.exists(directory)) {
            try (Stream<Path> files = Files.walk(directory)) {
                for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                    Files.delete(file);
                }
            }
        }
        return Files.createDirectories(directory);
    }

    static void copy(Path from, Path to) throws IOException {
        try (Stream<Path> files = Files.walk(from)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                Path copy = to.resolve(from.relativize(file));
                Files.createDirectories(copy.getParent());
                Files.copy(file, copy);
            }
        }
    }
}
