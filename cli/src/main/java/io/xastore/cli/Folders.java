package io.xastore.cli;

import java.io.File;
import java.nio.file.Path;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Looks into folders that a running store is changing. */
final class Folders {
    private Folders() {}

    /** Includes subfolders' files. Unlike {@code Files.walk}, it does not mind files that vanish meanwhile. */
    static Set<File> filesIn(Path folder) {
        return filesAt(folder.toFile()).collect(Collectors.toSet());
    }

    private static Stream<File> filesAt(File file) {
        File[] children = file.listFiles();
        return children == null ? Stream.of(file) : Stream.of(children).flatMap(Folders::filesAt);
    }
}
