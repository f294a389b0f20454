package io.xastore.benchmarks.peers;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import javax.sql.XADataSource;
import org.jspecify.annotations.Nullable;

/** A database server of the benchmark's own, on a free loopback port. Under root it runs as nobody, as it must. */
final class PrivateServer implements Closeable {
    private static final boolean ROOT = System.getProperty("user.name").equals("root");
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    final int port;

    private final Path directory;
    private @Nullable Process process;

    PrivateServer(Path directory) throws IOException {
        this.directory = directory;
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            port = free.getLocalPort();
        }
        if (ROOT) {
            Files.setOwner(
                    directory,
                    directory.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("nobody"));
        }
    }

    void run(Path program, List<String> common, String... arguments) throws IOException, InterruptedException {
        if (launch(program, common, arguments).waitFor() != 0) {
            throw failure(program, null);
        }
    }

    /** Starts the server, and returns once it takes connections. */
    void start(XADataSource source, Path program, List<String> common, String... arguments)
            throws IOException, InterruptedException {
        Process started = launch(program, common, arguments);
        process = started;
        Runtime.getRuntime().addShutdownHook(new Thread(started::destroy));
        Instant deadline = Instant.now().plus(PATIENCE);
        while (true) {
            try {
                source.getXAConnection().close();
                return;
            } catch (SQLException e) {
                if (started.waitFor(100, TimeUnit.MILLISECONDS) || Instant.now().isAfter(deadline)) {
                    throw failure(program, e);
                }
            }
        }
    }

    private Process launch(Path program, List<String> common, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(
                ROOT ? List.of("setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups") : List.of());
        command.add(program.toString());
        command.addAll(common);
        command.addAll(List.of(arguments));
        return new ProcessBuilder(command)
                .directory(directory.toFile())
                .redirectErrorStream(true)
                .redirectOutput(directory.resolve("output").toFile())
                .start();
    }

    private IOException failure(Path program, @Nullable Exception cause) throws IOException {
        return new IOException(program + " failed:\n" + Files.readString(directory.resolve("output")), cause);
    }

    @Override
    public void close() {
        if (process != null) {
            process.destroy();
            process.onExit().join();
        }
    }
}
