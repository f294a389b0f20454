package io.xastore.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;

/** A benchmark's {@code name=value} arguments. */
final class Options {
    static final class UsageException extends RuntimeException {
        private static final long serialVersionUID = 1L;

        UsageException(String message) {
            super(message);
        }
    }

    private final Map<String, String> unread = new HashMap<>();

    static Options parse(List<String> arguments) {
        Options options = new Options();
        for (String argument : arguments) {
            String[] parts = argument.replaceFirst("^--", "").split("=", 2);
            if (parts.length < 2) {
                throw new UsageException("Write " + argument + " as name=value.");
            }
            options.unread.put(parts[0], parts[1]);
        }
        return options;
    }

    String text(String name, String byDefault) {
        return Objects.requireNonNullElse(unread.remove(name), byDefault);
    }

    int number(String name, int byDefault) {
        String text = text(name, Integer.toString(byDefault)).replace("_", "");
        if (!text.matches("[1-9][0-9]{0,8}")) {
            throw new UsageException(name + " must be a positive number, not " + text + ".");
        }
        return Integer.parseInt(text);
    }

    /** Returns a number that may be zero. */
    int count(String name, int byDefault) {
        return unread.remove(name, "0") ? 0 : number(name, byDefault);
    }

    /** Returns the choices that the option names, or all if it is not given. */
    <T> List<T> some(String name, List<T> choices, Function<T, String> naming) {
        List<String> known = choices.stream().map(naming).toList();
        List<String> wanted = List.of(
                text(name, String.join(",", known)).toLowerCase(Locale.ROOT).split(",", -1));
        if (!known.containsAll(wanted)) {
            throw new UsageException(name + " takes some of " + String.join(",", known) + ".");
        }
        return choices.stream()
                .filter(choice -> wanted.contains(naming.apply(choice)))
                .toList();
    }

    /** Returns where to work. Read it last: it also refuses the options that nobody has asked for. */
    Path directory() throws IOException {
        Path directory = Path.of(text("directory", "benchmarks/target/work")).toAbsolutePath();
        if (!unread.isEmpty()) {
            throw new UsageException("This benchmark has no option " + String.join(" or ", unread.keySet()) + ".");
        }
        return Files.createDirectories(directory);
    }
}
