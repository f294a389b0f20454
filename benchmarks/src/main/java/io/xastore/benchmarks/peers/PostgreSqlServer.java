package io.xastore.benchmarks.peers;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.postgresql.xa.PGXADataSource;

/** A new PostgreSQL instance of the benchmark's own: all rows in cache, a roomy log, and every commit flushed. */
public final class PostgreSqlServer implements Closeable {
    final PGXADataSource source = new PGXADataSource();

    private final PrivateServer server;

    PostgreSqlServer(Path binaries, Path directory) throws IOException, InterruptedException {
        server = new PrivateServer(directory);
        List<String> common = List.of("-D", directory.resolve("data").toString());
        server.run(binaries.resolve("initdb"), common, "--auth=trust", "--username=bench", "--no-sync");
        source.setUrl("jdbc:postgresql://127.0.0.1:" + server.port + "/postgres?user=bench");
        server.start(
                source,
                binaries.resolve("postgres"),
                common,
                "--listen_addresses=127.0.0.1",
                "--port=" + server.port,
                "--unix_socket_directories=",
                "--max_prepared_transactions=100",
                "--shared_buffers=1GB",
                "--max_wal_size=4GB");
    }

    /** Returns the directory of the programs that Debian's or Ubuntu's package has installed. */
    public static Optional<Path> installedBinaries() throws IOException {
        Path versions = Path.of("/usr/lib/postgresql");
        try (Stream<Path> found = Files.isDirectory(versions) ? Files.list(versions) : Stream.empty()) {
            return found.map(version -> version.resolve("bin"))
                    .filter(PostgreSqlServer::isIn)
                    .max(Comparator.naturalOrder());
        }
    }

    public static boolean isIn(Path binaries) {
        return Stream.of("initdb", "postgres").map(binaries::resolve).allMatch(Files::isExecutable);
    }

    @Override
    public void close() {
        server.close();
    }
}
