package io.xastore.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Runs a main class in a JVM of its own, so that nothing inherits another's compiled code or garbage. */
final class FreshJvm {
    private FreshJvm() {}

    static Process start(String heap, Class<?> main, Object... arguments) throws IOException {
        return startWith(System.getProperty("java.class.path"), heap, main, arguments);
    }

    static Process startWith(String classPath, String heap, Class<?> main, Object... arguments) throws IOException {
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xms" + heap,
                "-Xmx" + heap,
                "-XX:+AlwaysPreTouch",
                "-XX:+ExitOnOutOfMemoryError",
                "-cp",
                classPath,
                main.getName()));
        Stream.of(arguments).map(String::valueOf).forEach(command::add);
        return new ProcessBuilder(command)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
    }

    /** Runs to the end, passing on each line of output. */
    static void run(Consumer<String> lines, String heap, Class<?> main, Object... arguments)
            throws IOException, InterruptedException {
        Process process = start(heap, main, arguments);
        process.inputReader(UTF_8).lines().forEach(lines);
        if (process.waitFor() != 0) {
            throw new IOException(main.getSimpleName() + " failed for " + Arrays.toString(arguments));
        }
    }
}
