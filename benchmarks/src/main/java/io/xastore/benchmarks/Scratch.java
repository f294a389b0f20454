package io.xastore.benchmarks;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** A new directory that is deleted afterwards. */
record Scratch(Path path) implements AutoCloseable {
    static Scratch in(Path parent) throws IOException {
        return new Scratch(Files.createTempDirectory(parent, "run"));
    }

    /** Returns the size of the table files of the store in this directory, on both engines. */
    long sizeOfTables() {
        return sizeOf("tables") + new Scratch(path.resolve("rocksdb")).sizeOf("");
    }

    long sizeOfLog() {
        return sizeOf("binlog");
    }

    /** Returns the size of the files whose names start so, which may come and go meanwhile. */
    private long sizeOf(String prefix) {
        File[] files = path.toFile().listFiles((directory, name) -> name.startsWith(prefix));
        return files == null ? 0 : Stream.of(files).mapToLong(File::length).sum();
    }

    @Override
    public void close() throws IOException {
        try (Stream<Path> paths = Files.walk(path)) {
            for (Path each : paths.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(each);
            }
        }
    }
}
