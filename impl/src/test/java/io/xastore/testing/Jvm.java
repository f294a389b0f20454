package io.xastore.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Starts a test class's main method in a process of its own. */
public final class Jvm {
    private Jvm() {}

    public static Process start(List<String> options, Class<?> main, Object... arguments) throws IOException {
        return start(List.of(), options, main, arguments);
    }

    private static Process start(List<String> launcher, List<String> options, Class<?> main, Object... arguments)
            throws IOException {
        List<String> command = new ArrayList<>(launcher);
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(
                List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", System.getProperty("java.class.path")));
        command.addAll(options);
        command.add(main.getName());
        Stream.of(arguments).map(String::valueOf).forEach(command::add);
        return new ProcessBuilder(command).redirectErrorStream(true).start();
    }

    /** Runs to the end, checks that it succeeded, and returns what it printed. */
    public static String run(List<String> options, Class<?> main, Object... arguments) throws Exception {
        return outputOf(start(options, main, arguments));
    }

    /** As {@link #run}, with a limit on open files. It needs a POSIX shell. */
    public static String runWithDescriptors(int limit, Class<?> main, Object... arguments) throws Exception {
        return outputOf(
                start(List.of("sh", "-c", "ulimit -n " + limit + " && exec \"$@\"", "sh"), List.of(), main, arguments));
    }

    private static String outputOf(Process process) throws Exception {
        try {
            String output = new String(process.getInputStream().readAllBytes(), UTF_8);
            assertThat(process.waitFor()).as(output).isZero();
            return output;
        } finally {
            process.destroyForcibly();
        }
    }
}
