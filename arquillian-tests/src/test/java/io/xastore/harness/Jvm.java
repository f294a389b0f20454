package io.xastore.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Starts and kills Java processes. */
public final class Jvm {
    /** How long anything may take that a healthy server does in seconds. */
    public static final Duration PATIENCE = Duration.ofMinutes(2);

    /** These processes are short-lived, so the optimizing compiler would only take a core from them. */
    static final List<String> QUICK_START = List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC");

    private Jvm() {}

    /** Kills a process as {@code kill -9} does, and waits until it is gone. */
    public static void kill(ProcessHandle process) {
        process.destroyForcibly();
        await().atMost(PATIENCE).until(() -> !process.isAlive());
    }

    /** Returns the options of a server: quick to start, and open to a {@link Debugger}. */
    static List<String> serverOptions(Ports ports) {
        List<String> options = new ArrayList<>(QUICK_START);
        options.add("-Xms512m");
        options.add(
                "-agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address=" + Ports.HOST + ":" + ports.debug());
        return options;
    }

    /** Starts a process that ends with this one at the latest. */
    static Process start(List<String> command, Path output) throws IOException {
        Process process = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(output.toFile())
                .start();
        Runtime.getRuntime().addShutdownHook(new Thread(process::destroyForcibly));
        return process;
    }

    static List<String> command(List<String> options, Path jar, String... arguments) {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(options);
        command.addAll(List.of("-jar", jar.toString()));
        command.addAll(List.of(arguments));
        return command;
    }

    /** Runs a tool to its end, and returns what it printed. */
    static String run(Path jar, String... arguments) throws IOException, InterruptedException {
        return run(command(QUICK_START, jar, arguments));
    }

    public static String run(List<String> command) throws IOException, InterruptedException {
        Path output = Files.createTempFile("xastore", ".out");
        Process process = start(command, output);
        try {
            boolean succeeded = process.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS) && process.exitValue() == 0;
            String printed = new String(Files.readAllBytes(output), UTF_8);
            if (!succeeded) {
                throw new IOException(command + " failed:\n" + printed);
            }
            return printed;
        } finally {
            kill(process.toHandle());
            Files.delete(output);
        }
    }
}
