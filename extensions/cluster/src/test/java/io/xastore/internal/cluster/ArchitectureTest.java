package io.xastore.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The cluster's packages, highest first, are membership, peers, protocol, ratis and security. */
class ArchitectureTest {
    private static final Path ROOT = Path.of("src/main/java/io/xastore/internal/cluster");

    private static List<String> importsIn(String folder) throws IOException {
        List<String> imports = new ArrayList<>();
        try (Stream<Path> files = Files.list(ROOT.resolve(folder))) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                Files.readAllLines(file).stream()
                        .filter(line -> line.startsWith("import "))
                        .forEach(imports::add);
            }
        }
        assertThat(imports).isNotEmpty();
        return imports;
    }

    @ParameterizedTest
    @CsvSource({
        "membership, peers|protocol|ratis",
        "peers, protocol|ratis",
        "protocol, ratis",
        "ratis, security",
        "security, security"
    })
    void packagesDependDownwardsOnly(String folder, String below) throws IOException {
        assertThat(importsIn(folder))
                .filteredOn(line -> line.contains("io.xastore.internal.cluster."))
                .allMatch(line -> line.matches(".*cluster\\.(" + folder + "|" + below + ")\\..*"));
    }

    @ParameterizedTest
    @ValueSource(strings = {".", "membership", "peers", "protocol", "security"})
    void onlyTheGuardsTouchRatissInternals(String folder) throws IOException {
        assertThat(importsIn(folder))
                .noneMatch(line -> line.matches(
                        ".*org.apache.ratis.(grpc|metrics|server.(impl|leader|raftlog))\\..*|.*java.lang.reflect.*"));
    }
}
