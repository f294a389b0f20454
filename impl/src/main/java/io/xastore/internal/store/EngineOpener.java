package io.xastore.internal.store;

import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.recovery.StoreFiles;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ServiceLoader;

/** Opens a directory's engine, at first and after each failure. Each store has its own, and closes it after its last engine. */
public interface EngineOpener extends Closeable {
    Engine open(Environment environment, Supervisor supervisor) throws IOException;

    @Override
    default void close() throws IOException {}

    /** What the cluster extension offers through the service loader. */
    interface ForClusters {
        /** Its engines have {@linkplain Engine#join joined} their cluster. */
        EngineOpener ofMember();

        /** Its engines show a member's store as it is, and log nothing. */
        EngineOpener ofStoppedMember();

        /** It first makes the directory the beginning of a new cluster. */
        EngineOpener ofFounder();

        /** Says how far a member's part of its cluster's log reaches, and changes nothing. */
        String describeLogIn(Path directory) throws IOException;

        static ForClusters neededBy(String what) {
            return ServiceLoader.load(ForClusters.class, Store.class.getClassLoader())
                    .findFirst()
                    .orElseThrow(() -> ErrorCode.BAD_SETTING.exception(what
                            + " needs the cluster extension. Deploy xastore-full.rar in place of the plain rar, under"
                            + " the same name, or add xastore-cluster to the class path."));
        }
    }

    static EngineOpener of(Path directory, Settings settings) {
        if (settings.isOn(Setting.CLUSTER_MEMBER)) {
            return ForClusters.neededBy(settings.describe(Setting.CLUSTER_MEMBER))
                    .ofMember();
        } else if (Files.exists(directory.resolve(StoreFiles.FOUNDERS_SEED))) {
            throw ErrorCode.BAD_MEMBER.exception("xastore found did not finish in " + directory + ". Run it again.");
        } else if (Files.exists(directory.resolve(StoreFiles.MEMBER_FILE))) {
            throw ErrorCode.BAD_MEMBER.exception(
                    "The store in " + directory + " is a member of a cluster, and would"
                            + " part from the others if it were opened alone. Start it with its clusterMember and clusterPeers.");
        }
        return Engine::open;
    }
}
