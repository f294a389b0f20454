package io.xastore.internal.cluster;

import io.xastore.StoreException;
import io.xastore.internal.cluster.membership.Admission;
import io.xastore.internal.cluster.membership.MemberFile;
import io.xastore.internal.cluster.membership.Refusal;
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
final class MemberOpener implements EngineOpener {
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
        ClusterFolder folder = parts.folder();
        Founding.finishIfBegun(folder, environment);
        MemberFile memberFile = MemberFile.readIfAny(folder.disk());
        if (memberFile != null) {
            checkIsSameMember(memberFile, parts.admission().self());
            folder.installSeed(environment);
        }
        Engine engine = Engine.open(environment, supervisor);
        try {
            if (memberFile != null) {
                if (start(engine, memberFile, parts)) {
                    return engine;
                }
            } else if (!parts.admission().attempt(engine, folder)) {
                engine.join(new WaitingMember(engine.health, engine.state.sequence(), parts));
                return engine;
            }
        } catch (IOException | RuntimeException | Error e) {
            engine.close();
            throw e;
        }
        engine.close();
        return open(environment, supervisor, parts);
    }

    /** Returns false if the member has only now found that it must refuse work. */
    private static boolean start(Engine engine, MemberFile memberFile, Member.Parts parts) throws IOException {
        StoreException refusal = Refusal.readIfAny(parts.folder().disk());
        if (refusal != null) {
            engine.join(new DivergedMember(engine.state, memberFile, refusal, parts));
            return true;
        }
        CheckedStart checked = CheckedStart.of(engine, memberFile, parts);
        if (checked == null) {
            return false;
        }
        try {
            Member member = new Member(engine, memberFile, parts, checked);
            engine.join(member);
            member.start();
            return true;
        } catch (IOException | RuntimeException | Error e) {
            checked.lines().close();
            throw e;
        }
    }

    private static void checkIsSameMember(MemberFile memberFile, PeerAddress self) {
        if (!memberFile.self().equals(self)) {
            throw ErrorCode.BAD_MEMBER.exception(
                    "This directory is member " + memberFile.self() + ", not " + self + ". Correct "
                            + Setting.CLUSTER_MEMBER.key() + " and " + Setting.CLUSTER_PEERS.key()
                            + ". To rename or move it, add a new member and drop this one. If no other member is left, use xastore found.");
        }
    }
}
