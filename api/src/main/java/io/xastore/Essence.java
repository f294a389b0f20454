package io.xastore;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;

import io.xastore.JsonProperty.Role;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.net.URL;
import java.time.Instant;
import java.util.Calendar;
import java.util.Collection;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TimeZone;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What counts about a value when it is compared with its copy. */
final class Essence {
    private Essence() {}

    /** Returns a stand-in for an opaque value whose own {@code equals} is too strict, or for a URL asks the network. */
    @SuppressWarnings("JavaUtilDate") // Applications store dates, and java.sql.Date has no toInstant.
    static Object ofOpaque(Object value) {
        if (value instanceof Number) {
            BigDecimal number = JsonScalars.decimal(value);
            return number == null ? value : number.stripTrailingZeros();
        }
        if (value instanceof Date date) {
            boolean hasNanos = date.getClass().getName().equals("java.sql.Timestamp");
            return List.of(Date.class, hasNanos ? date.toInstant() : Instant.ofEpochMilli(date.getTime()));
        }
        if (value instanceof Calendar calendar) {
            return List.of(
                    calendar.toInstant(), calendar.getTimeZone().toZoneId().normalized());
        }
        if (value instanceof TimeZone zone) {
            return List.of(zone.getID(), zone.getRawOffset(), zone.useDaylightTime());
        }
        return value instanceof URL ? List.of(URL.class, value.toString()) : value;
    }

    /** Returns the JSON of a customised class, or of the customised properties of any other, whatever the order in it. */
    static Object ofCustomised(Object value, Class<?> type, JsonBinding binding) {
        JsonClass model = JsonClass.of(type);
        Object json = unordered(binding.parse(binding.write(value, type)));
        if (json instanceof Map<?, ?> members) {
            if (model.isCustomised()) {
                model.properties(Role.COMPUTED).forEach(computed -> members.remove(computed.writtenName()));
            } else {
                members.keySet()
                        .retainAll(model.properties(Role.STORED).stream()
                                .filter(JsonProperty::customised)
                                .map(JsonProperty::writtenName)
                                .toList());
            }
        }
        return json;
    }

    static @Nullable Object ofProperty(Object owner, JsonProperty customised, JsonBinding binding) {
        Object json = ofCustomised(owner, owner.getClass(), binding);
        return json instanceof Map<?, ?> members ? members.get(customised.writtenName()) : json;
    }

    private static Object unordered(@Nullable Object json) {
        if (json instanceof List<?> elements) {
            return List.of(elements.stream().collect(groupingBy(Essence::unordered, counting())));
        }
        if (json instanceof Map<?, ?> members) {
            Map<Object, Object> copy = new HashMap<>();
            members.forEach((name, member) -> copy.put(name, unordered(member)));
            return copy;
        }
        return json == null ? Optional.empty() : json;
    }

    /** Returns the elements of an array, a collection or an Optional, and null for anything else. */
    static @Nullable Collection<?> elements(Object value) {
        if (value.getClass().isArray()) {
            return IntStream.range(0, Array.getLength(value))
                    .mapToObj(index -> Array.get(value, index))
                    .toList();
        }
        if (value instanceof Optional<?> optional) {
            return optional.stream().toList();
        }
        return value instanceof Collection<?> collection ? collection : null;
    }
}
