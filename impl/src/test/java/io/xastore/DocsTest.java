package io.xastore;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.settings.Setting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Keeps the manual true to the code where a test can tell. */
class DocsTest {
    private static final Path ROOT = Path.of("..");

    private static List<Path> filesEndingIn(String suffix) throws IOException {
        try (Stream<Path> files =
                Files.find(ROOT, 12, (path, attributes) -> path.toString().endsWith(suffix))) {
            return files.filter(path -> !path.toString().contains("target")).toList();
        }
    }

    private static String squeezed(String code) {
        return code.replaceAll("(?m)^\\s*(//|/\\*\\*).*$", "").replaceAll("\\s+", "");
    }

    @Test
    void javaInTheDocsComesFromCodeThatTheBuildCompiles() throws IOException {
        StringBuilder sources = new StringBuilder();
        for (Path source : filesEndingIn(".java")) {
            sources.append(squeezed(Files.readString(source)));
        }
        for (Path page : filesEndingIn(".md")) {
            Matcher blocks = Pattern.compile("(?s)```java\n(.*?)```").matcher(Files.readString(page));
            while (blocks.find()) {
                for (String excerpt : blocks.group(1).split("(?m)^\\s*// \\.\\.\\.$", -1)) {
                    assertThat(sources.indexOf(squeezed(excerpt)))
                            .as("%s: %s", page, excerpt)
                            .isNotNegative();
                }
            }
        }
    }

    @Test
    void linksLeadToFiles() throws IOException {
        for (Path page : filesEndingIn(".md")) {
            Pattern.compile("]\\(([^)#:]+)[)#]")
                    .matcher(Files.readString(page))
                    .results()
                    .forEach(link -> assertThat(page.resolveSibling(link.group(1)))
                            .as("link in %s", page)
                            .exists());
        }
    }

    @Test
    void everySettingIsDescribed() throws IOException {
        String page = Files.readString(ROOT.resolve("docs/settings.md"));
        assertThat(Setting.values()).allSatisfy(setting -> assertThat(page).contains("| `" + setting.key() + "` |"));
    }

    @Test
    void everyDescribedSettingExists() throws IOException {
        List<String> keys = Stream.of(Setting.values()).map(Setting::key).toList();
        assertThat(describedDefaults().keySet())
                .filteredOn(key -> !key.equals("directory"))
                .isSubsetOf(keys);
    }

    @Test
    void theDescribedDefaultsAreTheRealOnes() throws IOException {
        Map<String, String> described = describedDefaults();
        assertThat(Setting.values())
                .filteredOn(setting -> !setting.defaultText().isEmpty())
                .allSatisfy(setting -> assertThat(described).containsEntry(setting.key(), setting.defaultText()));
    }

    private static Map<String, String> describedDefaults() throws IOException {
        return Pattern.compile("(?m)^\\| `(\\w+)` \\|([^|]*)\\|")
                .matcher(Files.readString(ROOT.resolve("docs/settings.md")))
                .results()
                .collect(Collectors.toMap(
                        row -> row.group(1),
                        row -> row.group(2).replace("`", "").strip()));
    }
}
