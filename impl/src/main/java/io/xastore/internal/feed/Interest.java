package io.xastore.internal.feed;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.storage.TableDefinition;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a subscriber asks for.
 *
 * @param tables none stands for all
 * @param start where a new subscription begins: {@code now}, {@code earliest} or a GTID
 * @param batchSize how many commits may share one move of the position
 * @param maxAttempts after how many failures a commit becomes a dead letter, or zero for never
 * @param concurrency how many deliveries may run at once
 */
public record Interest(String name, Set<String> tables, String start, int batchSize, int maxAttempts, int concurrency) {
    private static final List<String> PROPERTIES =
            List.of("tables", "start", "batchSize", "maxAttempts", "concurrency");

    /** Reads the properties of a bean or a listener. One that is null or blank has its default. */
    public static Interest of(
            @Nullable String name, Map<String, ? extends @Nullable String> properties, int defaultBatchSize) {
        Map<String, String> given = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        properties.forEach((property, value) -> {
            String known = String.valueOf(property).strip();
            if (PROPERTIES.stream().noneMatch(known::equalsIgnoreCase)) {
                throw ErrorCode.BAD_SUBSCRIPTION.exception("A subscription has no property " + Literals.text(known)
                        + ". It has " + String.join(", ", PROPERTIES) + ".");
            } else if (value != null && !value.isBlank()) {
                given.put(known, value.strip());
            }
        });
        String start = given.getOrDefault("start", "now");
        if (!start.matches("(?i)now|earliest") && !Gtid.isWellFormed(start)) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception(
                    "start cannot be " + Literals.text(start) + ". Use now, earliest or a GTID.");
        }
        Set<String> tables = Stream.of(given.getOrDefault("tables", "").split(",", -1))
                .map(String::strip)
                .filter(table -> !table.isEmpty())
                .map(TableDefinition::checkName)
                .collect(Collectors.toSet());
        return new Interest(
                Subscriptions.checkName(name),
                tables.equals(Set.of("*")) ? Set.of() : tables,
                start,
                number(given, "batchSize", defaultBatchSize, 10_000),
                number(given, "maxAttempts", 0, 1_000_000),
                number(given, "concurrency", 1, 256));
    }

    private static int number(Map<String, String> given, String property, int byDefault, int most) {
        String text = given.get(property);
        if (text == null) {
            return byDefault;
        } else if (!text.matches("[1-9][0-9]{0,8}") || Integer.parseInt(text) > most) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception(property + " cannot be " + Literals.text(text)
                    + ". Use a number from 1 to " + most + ", or leave it out.");
        }
        return Integer.parseInt(text);
    }
}
