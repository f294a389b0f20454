package io.xastore.benchmarks.peers;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.derby.jdbc.EmbeddedXADataSource;
import org.mariadb.jdbc.MariaDbDataSource;
import org.postgresql.xa.PGXADataSource;

/** Sets up the SQL peers: all rows in cache, a roomy log, and every commit flushed. */
final class Databases {
    private Databases() {}

    static Peer derby(Path directory) throws SQLException {
        Map.of(
                        "derby.system.home", directory.toString(),
                        "derby.storage.pageCacheSize", "60000",
                        "derby.storage.logBufferSize", "262144",
                        "derby.storage.logSwitchInterval", "33554432",
                        "derby.storage.checkpointInterval", "134217728")
                .forEach(System::setProperty);
        EmbeddedXADataSource source = new EmbeddedXADataSource();
        source.setDatabaseName("bench");
        source.setCreateDatabase("create");
        return new JdbcPeer(source, Connection.TRANSACTION_SERIALIZABLE, "FOR UPDATE WITH RR", () -> {})
                .withTable("VARCHAR(100) FOR BIT DATA");
    }

    static Optional<Path> mariaDbServer() {
        return Optional.of(Path.of("/usr/sbin/mariadbd")).filter(Files::isExecutable);
    }

    static Peer mariaDb(Path directory) throws Exception {
        PrivateServer server = new PrivateServer(directory);
        List<String> common =
                List.of("--no-defaults", "--datadir=" + directory.resolve("data"), "--innodb-log-file-size=256M");
        server.run(
                Path.of("/usr/bin/mariadb-install-db"),
                common,
                "--skip-test-db",
                "--auth-root-authentication-method=normal");
        MariaDbDataSource source = new MariaDbDataSource("jdbc:mariadb://127.0.0.1:" + server.port
                + "/bench?user=root&createDatabaseIfNotExist=true&useServerPrepStmts=true");
        server.start(
                source,
                mariaDbServer().orElseThrow(),
                common,
                "--bind-address=127.0.0.1",
                "--port=" + server.port,
                "--socket=socket",
                "--innodb-buffer-pool-size=1G",
                "--innodb-flush-log-at-trx-commit=1");
        return new JdbcPeer(source, Connection.TRANSACTION_SERIALIZABLE, "FOR UPDATE", server)
                .withTable("VARBINARY(100)");
    }

    static Optional<Path> postgreSqlServer() throws IOException {
        Path versions = Path.of("/usr/lib/postgresql");
        try (Stream<Path> found = Files.isDirectory(versions) ? Files.list(versions) : Stream.empty()) {
            return found.map(version -> version.resolve("bin/postgres"))
                    .filter(Files::isExecutable)
                    .max(Comparator.naturalOrder());
        }
    }

    /** At its default READ COMMITTED, which flatters it: its SERIALIZABLE would abort most work on the hot key. */
    static Peer postgreSql(Path directory) throws Exception {
        Path postgres = postgreSqlServer().orElseThrow();
        PrivateServer server = new PrivateServer(directory);
        List<String> common = List.of("-D", directory.resolve("data").toString());
        server.run(postgres.resolveSibling("initdb"), common, "--auth=trust", "--username=bench", "--no-sync");
        PGXADataSource source = new PGXADataSource();
        source.setUrl("jdbc:postgresql://127.0.0.1:" + server.port + "/postgres?user=bench");
        server.start(
                source,
                postgres,
                common,
                "--listen_addresses=127.0.0.1",
                "--port=" + server.port,
                "--unix_socket_directories=",
                "--max_prepared_transactions=100",
                "--shared_buffers=1GB",
                "--max_wal_size=4GB");
        return new JdbcPeer(source, Connection.TRANSACTION_READ_COMMITTED, "FOR UPDATE", server).withTable("BYTEA");
    }
}
