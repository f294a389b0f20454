package io.xastore.internal.settings;

import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.XaStore;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SettingsTest {
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            ignoreLeadingAndTrailingWhitespace = false,
            value = {
                "isolation| repeatable read |REPEATABLE_READ",
                " ISOLATION |Repeatable-Read|REPEATABLE_READ",
                "isolation|  |SERIALIZABLE",
                "cacheSize|64MB|67108864",
                "cache_size|64 m|67108864",
                "cacheSize|1.5GiB|1610612736",
                "lockWaitTimeoutMillis|0|0",
                "lockWaitTimeoutMillis|2.5 s|2500",
                "lockWaitTimeoutMillis|10,000|10000",
                "maxTransactionLocks|1_000_000|1000000",
                "clusterListenAddress| Host : 7401 |host:7401",
                "logRetentionHours|2 days|48"
            })
    void valuesAreReadAsPeopleTypeThem(String name, String text, String expected) {
        Setting setting = Stream.of(Setting.values())
                .filter(candidate -> Syntax.fold(candidate.key()).equals(Syntax.fold(name)))
                .findFirst()
                .orElseThrow();
        assertThat(Settings.parse(Map.of(name, text)).text(setting)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "isolation|READ COMMITTED|lost updates",
                "isolation|snapshot|SERIALIZABLE or REPEATABLE_READ",
                "cacheSize|64|from 1MB",
                "cacheSize|1,5GB|KB, MB or GB",
                "cacheSize|1.500GB|KB, MB or GB",
                "cacheSize|99999999999999999999TB|from 1MB",
                "lockWaitTimeoutMillis|-1|from 0",
                "clusterMember|my server|letters, digits",
                "clusterPeers|a=host|a=host1:7401",
                "clusterPeers|a=host:70000|a=host1:7401",
                "clusterPeers|a=host:1,A=other:1|different names",
                "clusterPeers|a=host:1,b=host:1|different names",
                "transactionTimeoutSeconds|1500ms|whole number of seconds"
            })
    void aBadValueIsRefusedWithTheChoices(String name, String text, String advice) {
        assertFails(1231, () -> Settings.parse(Map.of(name, text)), name, text, advice);
    }

    @Test
    void peersAreReadAsPeopleTypeThem() {
        Settings settings = Settings.parse(
                Map.of("clusterMember", " B ", "clusterPeers", " a = One:1 ;\n B=[::1]:2, r=two:3 / Replica,"));
        assertThat(settings.text(Setting.CLUSTER_PEERS)).isEqualTo("a=one:1,b=[::1]:2,r=two:3/replica");
        assertThat(settings.storeWideDifference(
                        Settings.parse(Map.of("clusterMember", "b", "clusterPeers", "b=one:1"))))
                .contains(Setting.CLUSTER_PEERS);
    }

    @Test
    void halfAClusterIsRefused(@TempDir Path directory) {
        assertFails(1231, () -> Settings.parse(Map.of("clusterMember", "a")), "clusterPeers");
        assertFails(1231, () -> Settings.parse(Map.of("clusterPeers", "a=localhost:1")), "clusterMember");
        assertFails(
                1231,
                () -> Settings.parse(
                        Map.of("clusterMember", "a", "clusterPeers", "a=localhost:1", "coordinatorLog", "mmap")),
                "binlog");
        assertFails(
                1231,
                () -> XaStore.open(directory, Map.of("clusterMember", "a", "clusterPeers", "a=localhost:1")),
                "xastore-full.rar");
    }

    @Test
    void anUnknownOrRepeatedNameIsRefused() {
        assertFails(1193, () -> Settings.parse(Map.of("lockTimeout", "1")), "lockTimeout", "lockWaitTimeoutMillis");
        assertFails(1231, () -> Settings.parse(Map.of("cacheSize", "1MB", "CACHESIZE", "2MB")), "twice");
    }
}
