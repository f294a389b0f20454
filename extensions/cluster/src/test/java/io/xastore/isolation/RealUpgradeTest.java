package io.xastore.isolation;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.XaStore;
import io.xastore.internal.cluster.TestCluster;
import io.xastore.testing.Jvm;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** Three members of a release of format 1 move to this one, one at a time, amid contending transfers and with a branch prepared. */
@EnabledIfSystemProperty(
        named = RealUpgradeTest.JARS,
        matches = ".+",
        disabledReason =
                "It needs the class path, or the xastore.jar, of a release of format 1 in -D" + RealUpgradeTest.JARS)
class RealUpgradeTest {
    static final String JARS = "xastore.oldRelease";

    private static final String JOINER = "member-late";
    private static final Pattern ROWS = Pattern.compile("^\\[");

    private Release old;
    private Tellers tellers;
    private String owner;

    @BeforeEach
    void start(@TempDir Path root) throws Exception {
        old = Release.of(System.getProperty(JARS));
        tellers = new Tellers(root, 3, "MVSTORE");
        for (String member : tellers.members) {
            tellers.start(member, old);
        }
    }

    @AfterEach
    void stop() throws Exception {
        tellers.close();
    }

    @Test
    @Timeout(900)
    void aClusterUpgradesUnderLoadAndCanGoBackUntilItsLastMemberHas() throws Exception {
        tellers.awaitProgress();
        owner = tellers.withRole("LEADER");
        List<String> others = tellers.othersThan(owner);
        assertThat(tellers.of(owner).ask("prepare")).isEqualTo("[]");

        for (String member : List.of(owner, others.get(0))) {
            restart(member, Release.CURRENT);
            checkStillInFormatOne(member);
            restart(member, old);
            restart(member, Release.CURRENT);
            checkStillInFormatOne(member);
        }
        // While the last is away, a member of the new release must take the lead, and yet keep to format 1.
        restart(others.get(1), old);
        checkStillInFormatOne(owner);
        restart(others.get(1), Release.CURRENT);
        for (String member : tellers.members) {
            tellers.awaitView(member, "format 2", view -> view.values().stream().allMatch(Tellers.Row::isInFormatTwo));
        }

        tellers.of(others.get(0)).kill();
        checkTheOldReleaseRefuses(others.get(0));
        tellers.of(owner).stop();
        checkTheOldReleaseRefuses(owner);
        String[] joiner = joinerSettings();
        checkAnOldJoinerIsRefused(joiner);

        assertThat(tellers.askAll("SHOW TRANSACTIONS"))
                .allSatisfy(
                        rows -> assertThat(rows).containsPattern("'" + Teller.KEPT + "'[^]]*PREPARED[^]]*" + owner));
        assertThat(tellers.of(owner).ask("commit")).isEqualTo("[]");
        assertThat(tellers.askAll("SELECT * FROM " + Teller.KEPT)).containsOnly("[[1, 1]]");
        tellers.audit();
        assertThat(visit(Release.CURRENT, JOINER, joiner))
                .as("the joiner, upgraded")
                .contains("served");
    }

    private void restart(String member, Release release) throws Exception {
        tellers.of(member).stop();
        tellers.awaitProgressOf(tellers.othersThan(member));
        resume(member, release);
    }

    private void resume(String member, Release release) throws Exception {
        tellers.start(member, release);
        tellers.awaitProgress();
        for (String each : tellers.members) {
            assertThat(tellers.of(each).askUntil("recover", ROWS).contains(Teller.KEPT))
                    .as("%s recovers the branch of %s", each, owner)
                    .isEqualTo(each.equals(owner));
        }
        System.out.println(member + " runs the " + (release.equals(old) ? "old" : "new") + " release, "
                + tellers.withRole("LEADER") + " leads; " + tellers.testimony);
    }

    /** The column Format tells what each member can use, and History has a checksum once the cluster uses format 2. */
    private void checkStillInFormatOne(String witness) {
        Map<String, Tellers.Row> view = tellers.awaitView(
                witness,
                "all up",
                rows -> rows.values().stream().allMatch(row -> row.state().equals("UP")));
        view.forEach((member, row) -> {
            assertThat(row.format())
                    .as(member)
                    .isEqualTo(tellers.of(member).release.equals(old) ? 1 : 2);
            assertThat(row.isInFormatTwo()).as("%s", row).isFalse();
        });
    }

    private void checkTheOldReleaseRefuses(String member) throws Exception {
        assertThat(visit(old, member, tellers.settingsOf(member).toArray(String[]::new)))
                .contains("refused with 9003");
        resume(member, Release.CURRENT);
    }

    private String[] joinerSettings() throws Exception {
        return new String[] {
            "clusterMember:" + JOINER,
            "clusterPeers:" + tellers.peers() + "," + JOINER + "=127.0.0.1:" + TestCluster.freePort(),
            "clusterTimeoutMillis:20000"
        };
    }

    private void checkAnOldJoinerIsRefused(String[] settings) throws Exception {
        assertThat(visit(old, JOINER, settings)).contains("refused with 1047", "Upgrade it");
        tellers.awaitProgress();
        assertThat(tellers.askAll("SHOW CLUSTER")).noneMatch(rows -> rows.contains(JOINER));
    }

    private String visit(Release release, String member, String[] settings) throws Exception {
        String output =
                Jvm.run(release.jvmOptions(), Visitor.class, tellers.directoryOf(member), String.join(" ", settings));
        System.out.print(member + ": " + output);
        return output;
    }

    /** The main class of a member that makes one read, and tells how that went. */
    static final class Visitor {
        private Visitor() {}

        public static void main(String[] arguments) {
            Map<String, String> settings = Teller.settingsIn(List.of(arguments[1].split(" ", -1)));
            try (XaStore store = XaStore.open(Path.of(arguments[0]), settings);
                    Session session = store.connect()) {
                System.out.println("served "
                        + session.execute("SELECT * FROM " + Teller.KEPT).rows());
            } catch (StoreException e) {
                System.out.println("refused with " + e.errorCode() + ": " + e.getMessage());
            }
        }
    }
}
