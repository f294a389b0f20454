package io.xastore.generator;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Gives StoreProperties the bean property that servers need for each setting. It runs before the compiler, so it reads source. */
final class SettingAccessors {
    private static final String MARK = "// The build puts a getter and a setter for each setting here.";
    private static final Pattern CONSTANT = Pattern.compile("(?m)^ {4}([A-Z][A-Z0-9_]*)\\(");

    /** Takes the source of the settings, the template, and the file to write. */
    public static void main(String[] arguments) throws IOException {
        String accessors = CONSTANT.matcher(Files.readString(Path.of(arguments[0])))
                .results()
                .map(constant -> accessorsOf(constant.group(1)))
                .collect(Collectors.joining("\n"));
        String filled = Files.readString(Path.of(arguments[1])).replace(MARK, accessors.strip());
        Path output = Path.of(arguments[2]);
        // A newer file would have the whole module compiled again.
        if (Files.notExists(output) || !Files.readString(output).equals(filled)) {
            Files.createDirectories(output.getParent());
            Files.writeString(output, filled);
        }
    }

    private static String accessorsOf(String constant) {
        String property = Stream.of(constant.split("_"))
                .map(word -> word.charAt(0) + word.substring(1).toLowerCase(Locale.ROOT))
                .collect(Collectors.joining());
        return """
                    public @Nullable String get%1$s() {
                        return values.get(Setting.%2$s);
                    }

                    public void set%1$s(@Nullable String value) {
                        set(Setting.%2$s, value);
                    }
                """.formatted(property, constant);
    }
}
