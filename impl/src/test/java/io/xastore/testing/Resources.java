package io.xastore.testing;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Reads test resources. */
public final class Resources {
    private Resources() {}

    /** Returns the files of a resource directory, by name. */
    public static Map<String, byte[]> filesIn(String directory) {
        try (Stream<Path> paths =
                Files.list(Path.of(Resources.class.getResource("/" + directory).toURI()))) {
            Map<String, byte[]> files = new TreeMap<>();
            for (Path path : paths.toList()) {
                files.put(path.getFileName().toString(), Files.readAllBytes(path));
            }
            return files;
        } catch (IOException | URISyntaxException e) {
            throw new IllegalStateException(e);
        }
    }
}
