package io.xastore.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;

/** A cluster of three members, each in a JVM of its own on this machine, which answers each order with one line. */
final class ThreeMembers implements AutoCloseable {
    static final List<String> NAMES = List.of("a", "b", "c");

    private final Path directory;
    private final Class<?> main;
    private final String classPath;
    private final StringJoiner peers = new StringJoiner(",");
    private final Map<String, Process> members = new HashMap<>();

    ThreeMembers(Path directory, Class<?> main, String classPath) {
        this.directory = directory;
        this.main = main;
        this.classPath = classPath;
    }

    /** Starts the members on free ports, and has each fill its table. */
    void found() throws IOException {
        for (String name : NAMES) {
            try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
                peers.add(name + "=127.0.0.1:" + free.getLocalPort());
            }
        }
        for (String name : NAMES) {
            start(name);
        }
        askAll(NAMES, "work 4 1");
    }

    String leader() throws IOException {
        int index = -1;
        while (index < 0) {
            index = askAll(NAMES, "role").indexOf("LEADER");
        }
        return NAMES.get(index);
    }

    void start(String name) throws IOException {
        members.put(name, FreshJvm.startWith(classPath, "1g", main, directory.resolve(name), name, peers));
    }

    void stop(String name) throws IOException, InterruptedException {
        processOf(name).getOutputStream().close();
        if (processOf(name).waitFor() != 0) {
            throw new IOException("Member " + name + " did not stop cleanly");
        }
    }

    void kill(String name) {
        processOf(name).destroyForcibly().onExit().join();
    }

    List<String> askAll(List<String> names, String order) throws IOException {
        for (String name : names) {
            processOf(name).outputWriter(UTF_8).append(order).append('\n').flush();
        }
        List<String> answers = new ArrayList<>();
        for (String name : names) {
            String answer = processOf(name).inputReader(UTF_8).readLine();
            if (answer == null) {
                throw new IOException("Member " + name + " has failed");
            }
            answers.add(answer);
        }
        return answers;
    }

    private Process processOf(String name) {
        return Objects.requireNonNull(members.get(name));
    }

    @Override
    public void close() {
        members.keySet().forEach(this::kill);
    }
}
