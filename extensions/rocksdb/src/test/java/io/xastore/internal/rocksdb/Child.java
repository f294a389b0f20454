package io.xastore.internal.rocksdb;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Runs a main method in a JVM whose environment or privileges differ from the test's. */
final class Child {
    private Child() {}

    static ProcessBuilder of(Class<?> main, Object... arguments) {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
        Stream.of(arguments).map(String::valueOf).forEach(command::add);
        return new ProcessBuilder(command).redirectErrorStream(true);
    }

    static void assumePosix() {
        assumeTrue(FileSystems.getDefault().supportedFileAttributeViews().contains("posix"));
    }

    static boolean isRoot() {
        return System.getProperty("user.name").equals("root");
    }

    /** Permissions bind this child even if the test runs as root, because it gives up root's capabilities. */
    static ProcessBuilder unprivileged(Class<?> main, Object... arguments) throws Exception {
        assumePosix();
        ProcessBuilder child = of(main, arguments);
        return isRoot() ? under(child, "/usr/bin/setpriv", "--bounding-set=-all", "--inh-caps=-all") : child;
    }

    /** Skips the test where the wrapping command is missing or not allowed. */
    static ProcessBuilder under(ProcessBuilder child, String... wrapper) throws Exception {
        assumeTrue(Files.isExecutable(Path.of(wrapper[0])), wrapper[0]);
        ProcessBuilder trial = new ProcessBuilder(wrapper);
        trial.command().add("true");
        assumeTrue(trial.start().waitFor() == 0, wrapper[0]);
        child.command().addAll(0, List.of(wrapper));
        return child;
    }

    /** Runs to the end, checks that it succeeded, and returns what it printed. */
    static String run(ProcessBuilder child) throws IOException, InterruptedException {
        Process process = child.start();
        try {
            String output = new String(process.getInputStream().readAllBytes(), UTF_8);
            assertThat(process.waitFor()).as(output).isZero();
            return output;
        } finally {
            process.destroyForcibly();
        }
    }
}
