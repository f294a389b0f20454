package io.xastore.internal.cluster;

import io.xastore.internal.cluster.membership.MemberFile;
import io.xastore.internal.cluster.membership.Refusal;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.cluster.protocol.EventApplier;
import io.xastore.internal.cluster.protocol.SharedState;
import io.xastore.internal.cluster.protocol.StoredLog;
import io.xastore.internal.cluster.ratis.RatisStatics;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.Supervisor;
import java.io.IOException;

/**
 * Makes a stopped member, a backup or a single store the founder of a new cluster, which it begins when it is next started as a member.
 *
 * <p>The store gets a new id, as a backup does, since its old cluster may have handed out its next GTIDs already. The one step that
 * decides is the arrival of that copy as the seed. After a crash, whoever opens the directory next does the rest.
 */
final class Founding {
    private Founding() {}

    /** Returns an engine on the founder's store. */
    static Engine prepare(ClusterFolder folder, Environment environment, Supervisor supervisor) throws IOException {
        finishIfBegun(folder, environment);
        boolean member = MemberFile.readIfAny(folder.disk()) != null;
        if (member) {
            folder.installSeed(environment);
        }
        Engine engine = Engine.open(environment, supervisor);
        try {
            if (member) {
                Refusal.whileFounding(folder);
                takeInLog(folder, engine);
            }
            folder.seedFounder(engine.copies);
        } finally {
            engine.close();
        }
        finishIfBegun(folder, environment);
        return Engine.open(environment, supervisor);
    }

    /** Also what this member never heard to be committed: a majority may have had it, and somebody may have been told so. */
    private static void takeInLog(ClusterFolder folder, Engine engine) throws IOException {
        RatisStatics.acquire();
        try {
            SharedState state = new StoredLog(folder)
                    .applyTo(new EventApplier(engine.localLog, engine.state, engine.transactions, engine.branches));
            // In format 1 only the state knows the owners.
            engine.state.beginHistory(engine.state.history(), state::ownerOf);
        } finally {
            RatisStatics.release();
        }
    }

    static void finishIfBegun(ClusterFolder folder, Environment environment) throws IOException {
        if (folder.hasFoundersSeed()) {
            folder.installSeed(environment);
        }
        if (folder.isFounder()) {
            folder.clear();
        }
    }
}
