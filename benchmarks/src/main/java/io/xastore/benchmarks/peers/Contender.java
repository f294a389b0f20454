package io.xastore.benchmarks.peers;

import io.xastore.XaStore;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;

/** Everything that takes part in the comparison. */
public enum Contender {
    BARE_LOG("bare log"),
    XASTORE("xastore"),
    DERBY("Derby"),
    JE("JE"),
    ROCKSDB("RocksDB"),
    MARIADB("MariaDB"),
    POSTGRESQL("PostgreSQL");

    private final String title;

    Contender(String title) {
        this.title = title;
    }

    public String title() {
        return title;
    }

    public String option() {
        return title.toLowerCase(Locale.ROOT).replace(' ', '-');
    }

    /** Returns whether there is much Java code to compile before it is at full speed. */
    public boolean runsInJvm() {
        return this != BARE_LOG && this != MARIADB && this != POSTGRESQL;
    }

    public boolean isInstalled() throws IOException {
        return switch (this) {
            case MARIADB -> Databases.mariaDbServer().isPresent();
            case POSTGRESQL -> PostgreSqlServer.installedBinaries().isPresent();
            default -> true;
        };
    }

    public Peer open(Path directory) throws Exception {
        return switch (this) {
            case BARE_LOG -> new BareLog(directory);
            case XASTORE -> new XaStorePeer(XaStore.open(directory));
            case DERBY -> Databases.derby(directory);
            case JE -> new JePeer(directory);
            case ROCKSDB -> new RocksDbPeer(directory);
            case MARIADB -> Databases.mariaDb(directory);
            case POSTGRESQL -> Databases.postgreSql(directory);
        };
    }
}
