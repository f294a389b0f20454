package io.xastore.servers;

import io.xastore.harness.Http;
import io.xastore.probe.Probe;
import java.net.http.HttpResponse;
import java.util.concurrent.CompletableFuture;
import org.jboss.shrinkwrap.api.ShrinkWrap;
import org.jboss.shrinkwrap.api.asset.StringAsset;
import org.jboss.shrinkwrap.api.spec.WebArchive;

/** Packages and drives the application in {@link io.xastore.probe}. */
record ProbeClient(Http http) {
    static final String STORE_AND_DATABASE = "store, database";
    static final String NOWHERE = "nowhere";

    static WebArchive archive() {
        return emptyArchive("probe").addPackage(Probe.class.getPackage());
    }

    /** Returns an application that can reach the stores and the database, and has no classes yet. */
    static WebArchive emptyArchive(String name) {
        return ShrinkWrap.create(WebArchive.class, name + ".war")
                .addAsWebInfResource("probe/jboss-web.xml", "jboss-web.xml")
                .setManifest(new StringAsset("Manifest-Version: 1.0\nDependencies: deployment.xastore.rar\n"));
    }

    /** Runs a scenario to its end, and returns what it reports. */
    String run(String scenario, String key, boolean commit) {
        return http.call("POST", path(scenario, key, commit));
    }

    /** Runs a scenario that uses the store after its transaction, and returns the outcome of each such call. */
    String afterCompletion(String scenario, String key, boolean commit) {
        return http.call("POST", "completed/" + scenario + "?key=" + key + "&commit=" + commit);
    }

    /** Starts a scenario that means to commit. */
    CompletableFuture<HttpResponse<String>> start(String scenario, String key) {
        return http.send("POST", path(scenario, key, true), "");
    }

    /** Names the places that hold a key, once no branch in a store has it locked. */
    String places(String key) {
        return http.call("GET", "rows/" + key);
    }

    boolean databaseHasBranchesInDoubt() {
        return !http.call("GET", "rows/database/in-doubt").equals("false");
    }

    private static String path(String scenario, String key, boolean commit) {
        return "run/" + scenario + "?key=" + key + "&commit=" + commit;
    }
}
