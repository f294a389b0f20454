package io.xastore.rar;

import io.xastore.internal.settings.Setting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes the rar's descriptors from their templates, with a property for each {@link Setting}. */
public final class Descriptors {
    private static final String MARK = "<!-- The build puts the settings here. -->";

    private Descriptors() {}

    /** Takes the directory of the templates, and the one to write to. */
    public static void main(String[] arguments) throws IOException {
        Path templates = Path.of(arguments[0]);
        Path output = Files.createDirectories(Path.of(arguments[1]));
        fill(templates.resolve("ra.xml"), output, 8, Descriptors::declaration);
        fill(templates.resolve("ironjacamar.xml"), output, 6, Descriptors::binding);
    }

    private static void fill(Path template, Path output, int indent, Function<Setting, String> entry)
            throws IOException {
        String entries = Stream.of(Setting.values()).map(entry).collect(Collectors.joining("\n"));
        String filled =
                Files.readString(template).replace(MARK, entries.indent(indent).strip());
        Files.writeString(output.resolve(template.getFileName()), filled);
    }

    private static String declaration(Setting setting) {
        String byDefault = setting.defaultText().isEmpty() ? "" : " Default " + setting.defaultText() + ".";
        String description = setting.description().replace("&", "&amp;").replace("<", "&lt;");
        return """
                <config-property>
                  <description>%s</description>
                  <config-property-name>%s</config-property-name>
                  <config-property-type>java.lang.String</config-property-type>
                </config-property>""".formatted(description + byDefault, setting.key());
    }

    private static String binding(Setting setting) {
        return "<config-property name=\"%1$s\">${xastore.%1$s:}</config-property>".formatted(setting.key());
    }
}
