package io.xastore;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    /** Highest first. A package may use only those in later rows. */
    private static final List<List<String>> LAYERS = List.of(
            List.of("connector", "embedded"),
            List.of("store"),
            List.of("admin"),
            List.of("session", "feed"),
            List.of("statement"),
            List.of("transaction"),
            List.of("lock", "storage", "binlog"),
            List.of("disk", "settings"),
            List.of("bytes", "error", "jvm"));

    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("io.xastore.internal", "io.xastore.connector");

    @Test
    void packagesDependDownwardsOnly() {
        List<String> notBelow = new ArrayList<>();
        for (List<String> layer : LAYERS) {
            notBelow.addAll(layer);
            for (String name : layer) {
                noClasses()
                        .that()
                        .resideInAPackage(pattern(name))
                        .should()
                        .dependOnClassesThat()
                        .resideInAnyPackage(patterns(notBelow.stream().filter(other -> !other.equals(name))))
                        .check(CLASSES);
            }
        }
        noClasses()
                .should()
                .resideOutsideOfPackages(patterns(notBelow.stream()))
                .check(CLASSES);
    }

    @Test
    void theEngineTouchesFilesOnlyThroughTheDisk() {
        noClasses()
                .that()
                .resideInAnyPackage(patterns(Stream.of("session", "transaction", "lock", "storage", "binlog")))
                .should()
                .dependOnClassesThat()
                .haveNameMatching("java.nio.file.Files|java.nio.channels.*|java.io.(RandomAccess)?File.*")
                .check(CLASSES);
    }

    @Test
    void onlyItsEngineKnowsMvStore() {
        noClasses()
                .that()
                .resideOutsideOfPackage("..mvstore")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.h2..")
                .check(CLASSES);
    }

    private static String pattern(String name) {
        return "io.xastore.." + name + "..";
    }

    private static String[] patterns(Stream<String> names) {
        return names.map(ArchitectureTest::pattern).toArray(String[]::new);
    }

    /** Before JDK 24, a virtual thread that waits in a monitor or for one keeps its carrier. Ratis's monitors are met only on its own threads. */
    @Test
    void nothingUsesAMonitorOrTheWallClockDirectly() throws IOException {
        for (String module : List.of("api", "impl", "extensions/rocksdb", "extensions/cluster")) {
            try (Stream<Path> files = Files.walk(Path.of("..", module, "src/main/java"))) {
                for (Path file : files.filter(Files::isRegularFile).toList()) {
                    String code = Files.readString(file)
                            .replaceAll("(?m)^\\s*(/\\*|\\*|//).*$|synchronized \\((division|server)\\)", "");
                    assertThat(code).as("%s", file).doesNotContain("synchronized");
                    if (!file.endsWith("StoreClock.java")) {
                        assertThat(code).as("%s", file).doesNotContain("currentTimeMillis", "Instant.now");
                    }
                }
            }
        }
    }
}
