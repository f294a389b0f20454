package io.xastore.isolation;

import io.xastore.testing.Threads;
import java.io.File;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.List;
import java.util.StringJoiner;
import org.assertj.core.api.Assertions;

/** The code that a member's process runs. */
record Release(String classPath) {
    static final Release CURRENT = new Release(System.getProperty("java.class.path"));

    /** Returns other jars of the product, with these tests but nothing of this build's product. */
    static Release of(String jars) throws URISyntaxException {
        StringJoiner classPath = new StringJoiner(File.pathSeparator).add(jars);
        for (Class<?> needed : List.of(Teller.class, Threads.class, Assertions.class)) {
            classPath.add(Path.of(needed.getProtectionDomain()
                            .getCodeSource()
                            .getLocation()
                            .toURI())
                    .toString());
        }
        return new Release(classPath.toString());
    }

    /** Of two class paths on its command line, a JVM takes the later. */
    List<String> jvmOptions() {
        return List.of("-Djava.util.logging.config.file=src/test/resources/logging.properties", "-cp", classPath);
    }
}
