package io.xastore.connector;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Works out where a store is from a {@code directory} property. Payara expands nothing in ra.xml, so this does. */
final class StoreDirectory {
    private static final Pattern EXPRESSION = Pattern.compile("\\$\\{([^}]*)}");

    private StoreDirectory() {}

    static Path resolve(@Nullable String property) {
        String text = property == null || property.isBlank() ? "xastore" : property.strip();
        String expanded = EXPRESSION.matcher(text).replaceAll(match -> {
            String value = match.group(1).isEmpty() ? null : System.getProperty(match.group(1));
            if (value == null) {
                throw ErrorCode.BAD_SETTING.exception("The directory " + Literals.text(text) + " uses " + match.group()
                        + ", which is not a system property. Set it, or write the path out.");
            }
            return Matcher.quoteReplacement(value);
        });
        if (expanded.startsWith("~/")) {
            expanded = System.getProperty("user.home") + expanded.substring(1);
        }
        try {
            return dataDirectory().resolve(expanded).toAbsolutePath();
        } catch (InvalidPathException e) {
            throw ErrorCode.BAD_SETTING.exception(
                    "The directory " + Literals.text(text) + " is not a path: " + e.getReason() + ". Correct it.", e);
        }
    }

    private static Path dataDirectory() {
        return Path.of(System.getProperty("jboss.server.data.dir", System.getProperty("com.sun.aas.instanceRoot", "")));
    }
}
