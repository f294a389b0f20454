package io.xastore.internal.cluster;

import io.xastore.internal.cluster.membership.MemberFile;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.cluster.protocol.SavedState;
import io.xastore.internal.cluster.ratis.LogRecovery;
import io.xastore.internal.cluster.ratis.RatisStatics;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.EngineOpener;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** The extension's entry. */
public final class RatisClusterProvider implements EngineOpener.ForClusters {
    @Override
    public EngineOpener ofMember() {
        return new MemberOpener();
    }

    @Override
    public EngineOpener ofStoppedMember() {
        return (environment, supervisor) -> {
            ClusterFolder folder = folderOf(environment);
            folder.installSeed(environment);
            Engine engine = Engine.open(environment, supervisor);
            engine.join(new InactiveMember.Stopped());
            return engine;
        };
    }

    @Override
    public EngineOpener ofFounder() {
        return (environment, supervisor) -> Founding.prepare(folderOf(environment), environment, supervisor);
    }

    @Override
    public String describeLogIn(Path directory) throws IOException {
        ClusterFolder folder = new ClusterFolder(directory, "");
        SavedState saved = SavedState.readIfAny(folder.disk());
        RatisStatics.acquire();
        try {
            return Stream.concat(
                            Stream.ofNullable(LogRecovery.lastIn(folder.raft())),
                            Stream.ofNullable(saved).map(SavedState::position))
                    .max(Comparator.naturalOrder())
                    .map(last -> "term " + last.getTerm() + ", entry " + last.getIndex())
                    .orElse("empty");
        } finally {
            RatisStatics.release();
        }
    }

    private static ClusterFolder folderOf(Environment environment) throws IOException {
        Path directory = Path.of(environment.disk().pathOf(""));
        MemberFile memberFile = MemberFile.readIfAny(new ClusterFolder(directory, "").disk());
        return new ClusterFolder(
                directory, memberFile == null ? "" : memberFile.self().name());
    }
}
