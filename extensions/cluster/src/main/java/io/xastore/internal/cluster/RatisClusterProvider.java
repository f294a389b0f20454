package io.xastore.internal.cluster;

import io.xastore.internal.cluster.membership.Admission;
import io.xastore.internal.cluster.membership.MemberFile;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.cluster.ratis.RatisStatics;
import io.xastore.internal.cluster.ratis.Workers;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.EngineOpener;
import io.xastore.internal.store.Supervisor;
import java.io.IOException;
import java.nio.file.Path;

/** Opens a directory as a member, after putting in place any copy of the store that it has been sent. */
public final class RatisClusterProvider implements EngineOpener {
    private final Mutex mutex = new Mutex();
    private boolean acquired;

    @Override
    public Engine open(Environment environment, Supervisor supervisor) throws IOException {
        Path directory = Path.of(environment.disk().pathOf(""));
        try (var ignored = mutex.hold()) {
            if (!acquired) {
                RatisStatics.acquire();
                acquired = true;
            }
            String name = environment.settings().text(Setting.CLUSTER_MEMBER);
            Workers workers = new Workers(name);
            try {
                return workers.call(() -> {
                    Network network = new Network(environment.settings(), directory);
                    Admission admission = new Admission(environment.settings(), network);
                    return open(
                            environment,
                            supervisor,
                            new Member.Parts(new ClusterFolder(directory, name), network, admission, workers));
                });
            } catch (IOException | RuntimeException e) {
                workers.close();
                throw e;
            }
        }
    }

    @Override
    public void close() {
        try (var ignored = mutex.hold()) {
            if (acquired) {
                acquired = false;
                RatisStatics.release();
            }
        }
    }

    private static Engine open(Environment environment, Supervisor supervisor, Member.Parts parts) throws IOException {
        MemberFile memberFile = MemberFile.readIfAny(parts.folder().disk());
        if (memberFile != null) {
            checkIsSameMember(memberFile, parts.admission().self());
            parts.folder().installSeed(environment);
        }
        Engine engine = Engine.open(environment, supervisor);
        try {
            if (memberFile != null) {
                Member member = new Member(engine, memberFile, parts);
                engine.join(member);
                member.start();
                return engine;
            } else if (parts.admission()
                            .attempt(engine.state, engine.tables.catalogue().keySet(), parts.folder())
                    == null) {
                engine.join(new WaitingMember(engine.health, parts.admission(), parts.workers()));
                return engine;
            }
        } catch (IOException | RuntimeException | Error e) {
            engine.close();
            throw e;
        }
        engine.close();
        return open(environment, supervisor, parts);
    }

    private static void checkIsSameMember(MemberFile memberFile, PeerAddress self) {
        if (!memberFile.self().equals(self)) {
            throw ErrorCode.BAD_MEMBER.exception(
                    "This directory is member " + memberFile.self() + ", not " + self + ". Correct "
                            + Setting.CLUSTER_MEMBER.key() + " and " + Setting.CLUSTER_PEERS.key()
                            + ". If no other member has ever joined it, deleting its"
                            + " folder 'cluster' makes it a single store again. Otherwise rename or move it by adding a new member and dropping this one.");
        }
    }
}
