package io.xastore.benchmarks;

import static io.xastore.benchmarks.ThreeMembers.NAMES;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.StringJoiner;

/** How long a writer on one member waits while another member is restarted or killed. */
record ClusterPauses(ThreeMembers cluster) {
    /** How long a writer goes on after a member has gone or come, so that what follows from that is seen too. */
    private static final long SETTLE_MILLIS = 1500;

    private interface Disturbance {
        void run() throws IOException, InterruptedException;
    }

    void measureRollingRestart() throws IOException, InterruptedException {
        StringJoiner details = new StringJoiner("; ");
        long longest = 0;
        for (String name : NAMES) {
            String role = name.equals(cluster.leader()) ? "leader" : "follower";
            long stopping = pauseMillisBeside(name, () -> cluster.stop(name));
            long starting = pauseMillisBeside(name, () -> {
                cluster.start(name);
                cluster.askAll(List.of(name), "role");
            });
            details.add(role + " " + name + " stopping " + stopping + ", starting " + starting);
            longest = Math.max(longest, Math.max(stopping, starting));
        }
        System.out.println("pause in a rolling restart: " + longest + " ms at most (" + details + ")");
    }

    void measureKills(int kills) throws IOException, InterruptedException {
        List<Long> pauses = new ArrayList<>();
        while (pauses.size() < kills) {
            String leader = cluster.leader();
            pauses.add(pauseMillisBeside(leader, () -> cluster.kill(leader)));
            cluster.start(leader);
        }
        Collections.sort(pauses);
        if (kills > 0) {
            System.out.println(
                    "pause after killing the leader: " + pauses.get(kills / 2) + " ms at the median, of " + pauses);
        }
    }

    /** Returns the longest pause of a writer on another member than the one that is disturbed. */
    private long pauseMillisBeside(String disturbed, Disturbance disturbance) throws IOException, InterruptedException {
        List<String> writer = List.of(NAMES.get((NAMES.indexOf(disturbed) + 1) % NAMES.size()));
        cluster.askAll(writer, "pause");
        disturbance.run();
        Thread.sleep(SETTLE_MILLIS);
        return Long.parseLong(cluster.askAll(writer, "enough").get(0));
    }
}
