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

/**
 * Opens a directory's engine, at first and after each failure. The cluster extension offers one through the service loader, whose
 * engines have {@linkplain Engine#join joined} their cluster. Each store has its own, and closes it after its last engine.
 */
public interface EngineOpener extends Closeable {
    Engine open(Environment environment, Supervisor supervisor) throws IOException;

    @Override
    default void close() throws IOException {}

    static EngineOpener of(Path directory, Settings settings) {
        if (settings.isOn(Setting.CLUSTER_MEMBER)) {
            return ServiceLoader.load(EngineOpener.class, Store.class.getClassLoader())
                    .findFirst()
                    .orElseThrow(() -> ErrorCode.BAD_SETTING.exception(settings.describe(Setting.CLUSTER_MEMBER)
                            + " needs the cluster extension. Deploy xastore-full.rar in place of the plain rar, under"
                            + " the same name, or add xastore-cluster to the class path."));

        } else if (Files.exists(directory.resolve(StoreFiles.MEMBER_FILE))) {
            throw ErrorCode.BAD_MEMBER.exception(
                    "The store in " + directory + " is a member of a cluster, and would"
                            + " part from the others if it were opened alone. Start it with its clusterMember and clusterPeers.");
        }
        return Engine::open;
    }
}
