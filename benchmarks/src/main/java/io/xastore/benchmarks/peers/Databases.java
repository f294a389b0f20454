package io.xastore.benchmarks.peers;

import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.derby.jdbc.EmbeddedXADataSource;
import org.mariadb.jdbc.MariaDbDataSource;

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

    /** At its default READ COMMITTED, which flatters it: its SERIALIZABLE would abort most work on the hot key. */
    static Peer postgreSql(Path directory) throws Exception {
        PostgreSqlServer server =
                new PostgreSqlServer(PostgreSqlServer.installedBinaries().orElseThrow(), directory);
        return new JdbcPeer(server.source, Connection.TRANSACTION_READ_COMMITTED, "FOR UPDATE", server)
                .withTable("BYTEA");
    }
}
