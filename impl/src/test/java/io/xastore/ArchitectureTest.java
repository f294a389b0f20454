package io.xastore;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    /** Highest first. A package may use only those in later rows. */
    private static final List<List<String>> LAYERS = List.of(
            List.of("connector", "embedded"),
            List.of("store"),
            List.of("admin"),
            List.of("session"),
            List.of("statement"),
            List.of("feed", "expiry"),
            List.of("xa"),
            List.of("transaction"),
            List.of("commit"),
            List.of("recovery"),
            List.of("event"),
            List.of("lock", "storage", "binlog"),
            List.of("disk", "settings"),
            List.of("bytes", "error", "jvm"));

    private static final List<String> CORE = List.of("xa", "transaction", "commit", "recovery", "event");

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
                .resideInAnyPackage(patterns(Stream.of(
                        "session",
                        "feed",
                        "xa",
                        "transaction",
                        "commit",
                        "recovery",
                        "event",
                        "lock",
                        "storage",
                        "binlog")))
                .should()
                .dependOnClassesThat()
                .haveNameMatching("java.nio.file.Files|java.nio.channels.*|java.io.(RandomAccess)?File.*")
                .check(CLASSES);
    }

    /** A branch and a connection's part in it are one state machine in two files. */
    @Test
    void theCoreHasNoOtherCyclesBetweenItsClasses() {
        Map<String, Set<String>> uses = new TreeMap<>();
        for (JavaClass user : CLASSES.that(resideInAnyPackage(patterns(CORE.stream())))) {
            user.getDirectDependenciesFromSelf().stream()
                    .filter(use -> use.getTargetClass().getPackageName().equals(user.getPackageName()))
                    .map(use -> fileOf(use.getTargetClass()))
                    .filter(used -> !used.equals(fileOf(user)))
                    .forEach(uses.computeIfAbsent(fileOf(user), name -> new TreeSet<>())::add);
        }
        assertThat(uses.keySet().stream().filter(name -> reachesItself(name, uses)))
                .containsExactly("Association", "Branch");
    }

    private static String fileOf(JavaClass type) {
        return type.getBaseComponentType().getName().replaceAll(".*\\.|\\$.*", "");
    }

    private static boolean reachesItself(String name, Map<String, Set<String>> uses) {
        Set<String> reached = new HashSet<>();
        Deque<String> next = new ArrayDeque<>(uses.get(name));
        while (!next.isEmpty()) {
            String one = next.pop();
            if (reached.add(one)) {
                next.addAll(uses.getOrDefault(one, Set.of()));
            }
        }
        return reached.contains(name);
    }

    @Test
    void noPackageHasMuchMoreThanTwentyFiles() {
        Map<String, Long> files = CLASSES.stream()
                .filter(type -> type.isTopLevelClass() && !type.getSimpleName().equals("package-info"))
                .collect(Collectors.groupingBy(JavaClass::getPackageName, Collectors.counting()));
        assertThat(files).allSatisfy((name, count) -> assertThat(count).as(name).isLessThanOrEqualTo(22));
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
