package io.xastore.servers;

import static io.xastore.servers.ProbeClient.NOWHERE;
import static io.xastore.servers.ProbeClient.STORE_AND_DATABASE;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.UUID;
import org.jboss.arquillian.junit5.container.annotation.ArquillianTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@ArquillianTest
class TransactionsIT extends ProbeFixture {
    private final String key = UUID.randomUUID().toString();

    @ParameterizedTest
    @ValueSource(strings = {"ejb", "database-first", "cdi", "bean-managed"})
    void commitsTogetherWithTheDatabase(String scenario) {
        probe.run(scenario, key, true);
        assertThat(probe.places(key)).isEqualTo(STORE_AND_DATABASE);
    }

    @ParameterizedTest
    @ValueSource(strings = {"ejb", "database-first", "cdi", "bean-managed"})
    void rollsBackTogetherWithTheDatabase(String scenario) {
        probe.run(scenario, key, false);
        assertThat(probe.places(key)).isEqualTo(NOWHERE);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theStoreAloneFollowsItsTransaction(boolean commit) {
        probe.run("store-only", key, commit);
        assertThat(probe.places(key)).isEqualTo(commit ? "store" : NOWHERE);
    }

    @Test
    void aBranchThatOnlyReadLetsTheDatabaseCommitAndFreesItsLocks() {
        probe.run("store-only-read", key, true);
        assertThat(probe.places(key)).isEqualTo("database");
    }

    @Test
    void aWriteOutsideATransactionCommitsByItself() {
        probe.run("no-transaction", key, true);
        assertThat(probe.places(key)).isEqualTo("store");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void requiresNewEndsApartFromTheOuterTransaction(boolean innerCommits) {
        probe.run("requires-new", key, innerCommits);
        assertThat(probe.places(key)).isEqualTo(bothIf(innerCommits));
        assertThat(probe.places(key + "-before")).isEqualTo(bothIf(!innerCommits));
        assertThat(probe.places(key + "-after")).isEqualTo(bothIf(!innerCommits));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anOuterHandleInsideRequiresNewIsEnlistedThereOrRefused(boolean innerCommits) {
        String write = probe.run("outer-handle", key, innerCommits);
        assertThat(write).isIn("accepted", "refused");
        assertThat(probe.places(key)).isEqualTo(bothIf(innerCommits && write.equals("accepted")));
        assertThat(probe.places(key + "-before")).isEqualTo(bothIf(!innerCommits));
        assertThat(probe.places(key + "-after")).isEqualTo(bothIf(!innerCommits));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aHandleOpenedEarlierJoinsAContainerManagedTransaction(boolean commit) {
        probe.run("early-handle-container-managed", key, commit);
        assertThat(probe.places(key)).isEqualTo(bothIf(commit));
        assertThat(probe.places(key + "-after")).isEqualTo("store");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aHandleOpenedEarlierJoinsABeanManagedTransaction(boolean commit) {
        probe.run("early-handle-bean-managed", key, commit);
        assertThat(probe.places(key)).isEqualTo(bothIf(commit));
        assertThat(probe.places(key + "-after")).isEqualTo("store");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void twoFactoriesOnOneStoreShareWritesAndLocks(boolean commit) {
        assertThat(probe.run("two-factories", key, commit)).isEqualTo("first, second");
        assertThat(probe.places(key)).isEqualTo(bothIf(commit));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void twoStoresEndTogether(boolean commit) {
        probe.run("two-stores", key, commit);
        assertThat(probe.places(key)).isEqualTo(commit ? "store, other store, database" : NOWHERE);
    }

    @Test
    void storesLiveInTheServersDataDirectory() {
        probe.run("two-stores", key, true);
        Path data = server.installation().dataDirectory();
        assertThat(data.resolve("xastore")).isDirectoryContaining("glob:**/binlog.*");
        assertThat(data.resolve("other-store")).isDirectoryContaining("glob:**/binlog.*");
    }

    @Test
    void aTimeoutRollsBackBothSidesAndLaterWorkToo() {
        assertThat(probe.run("timeout", key, true)).isEqualTo("rolled back");
        assertThat(probe.places(key)).isEqualTo(NOWHERE);
        assertThat(probe.places(key + "-late")).isEqualTo(NOWHERE);
    }

    @ParameterizedTest
    @ValueSource(strings = {"synchronization", "AFTER_SUCCESS", "AFTER_COMPLETION", "early-handle/AFTER_SUCCESS"})
    void afterACommitReadsSeeItAndWritesCommitByThemselves(String callback) {
        assertThat(probe.afterCompletion(callback, key, true)).isEqualTo("found, wrote, found, wrote");
        assertThat(probe.places(key + "-new")).isEqualTo("store");
        assertThat(probe.places(key + "-earlier")).isEqualTo("store");
    }

    @ParameterizedTest
    @ValueSource(strings = {"synchronization", "AFTER_FAILURE", "AFTER_COMPLETION", "early-handle/AFTER_FAILURE"})
    void afterARollbackReadsWorkAndWritesAreRefused(String callback) {
        assertThat(probe.afterCompletion(callback, key, false)).isEqualTo("absent, 9001, absent, 9001");
        assertThat(probe.places(key + "-new")).isEqualTo(NOWHERE);
        assertThat(probe.places(key + "-earlier")).isEqualTo(NOWHERE);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void noWriteCommitsByItselfAfterATimeout(boolean joined) {
        probe.afterCompletion("timeout/" + joined, key, false);
        assertThat(probe.places(key + "-new")).isEqualTo(NOWHERE);
        assertThat(probe.places(key + "-earlier")).isEqualTo(NOWHERE);
    }

    @Test
    @Tag("wildfly")
    void everyCallFailsOnceTheReaperHasRolledTheStoresWorkBack() {
        assertThat(probe.afterCompletion("timeout/true", key, false)).isEqualTo("9001, 9001, retryable, retryable");
    }

    @Test
    void theJsonCodecUsesTheServersJsonb() {
        assertThat(probe.run("json", key, true)).isEqualTo("Parcel[label=Zürich, due=2030-01-31, weights=[3, 4]]");
    }

    @Test
    void aSettingMadeInTheServerReachesTheStore() {
        HttpResponse<String> response =
                probe.start("store-only", "k".repeat(201)).join();
        assertThat(response.statusCode()).isEqualTo(500);
        assertThat(response.body()).contains("StoreException", "maxKeySize");
    }

    private static String bothIf(boolean committed) {
        return committed ? STORE_AND_DATABASE : NOWHERE;
    }
}
