package io.xastore;

import io.xastore.JsonProperty.Role;
import jakarta.json.bind.Jsonb;
import jakarta.json.bind.JsonbBuilder;
import jakarta.json.bind.JsonbConfig;
import java.lang.reflect.Modifier;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The calls to JSON-B. Its exceptions quote the data, so they are replaced here and never chained. */
record JsonBinding(Jsonb jsonb) {
    // A Jsonb is dear to build and remembers the classes it has seen, so each codec's class has its own.
    private static final ClassCache<Jsonb> OMITTING_NULLS = new ClassCache<>(type -> JsonbBuilder.create());
    private static final ClassCache<Jsonb> WRITING_NULLS =
            new ClassCache<>(type -> JsonbBuilder.create(new JsonbConfig().withNullValues(true)));
    private static final String UNWRITABLE =
            "Check that it has public classes and accessors, no cycles and only finite numbers.";
    private static final String UNREADABLE =
            "A property that it cannot read back, such as a Currency, a Locale, an EnumMap or a generic"
                    + " class, needs a @JsonbTypeAdapter or a plainer type. A record with a second constructor, or a"
                    + " class with no public one without arguments, needs @JsonbCreator. Each must accept the values.";

    static JsonBinding omittingNulls(Class<?> type) {
        return new JsonBinding(OMITTING_NULLS.get(type));
    }

    static JsonBinding writingNulls(Class<?> type) {
        return new JsonBinding(WRITING_NULLS.get(type));
    }

    String write(Object value) {
        return write(value, () -> jsonb.toJson(value));
    }

    String write(Object value, Class<?> type) {
        return write(value, () -> jsonb.toJson(value, type));
    }

    private static String write(Object value, Supplier<String> writing) {
        try {
            return writing.get();
        } catch (RuntimeException e) {
            throw new Misfit("cannot be written by JSON-B. " + advice(value.getClass(), UNWRITABLE));
        }
    }

    private static String advice(Class<?> type, String otherwise) {
        Class<?> hidden = firstNotPublic(DeclaredType.of(type), new HashSet<>());
        return hidden == null ? otherwise : hidden.getName() + " is not public. Make it public.";
    }

    private static @Nullable Class<?> firstNotPublic(DeclaredType type, Set<Class<?>> seen) {
        Class<?> inner = type.innermost();
        JsonClass model = JsonClass.of(inner);
        if (model.isOpaque() || model.isCustomised() || !seen.add(inner)) {
            return null;
        }
        if (!Modifier.isPublic(inner.getModifiers())) {
            return inner;
        }
        return model.properties(Role.STORED).stream()
                .filter(property -> !property.customised())
                .map(property -> firstNotPublic(type.resolve(property.type()), seen))
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(null);
    }

    <T> @Nullable T read(String json, Class<T> type) {
        try {
            return jsonb.fromJson(json, type);
        } catch (RuntimeException e) {
            // A constructor may have rejected the default that it got in place of a null.
            throw Misfit.perhapsOfNull("cannot be read by JSON-B. " + advice(type, UNREADABLE));
        }
    }

    /** Returns the JSON as maps, lists, strings, numbers and booleans. */
    @Nullable
    Object parse(String json) {
        try {
            return jsonb.fromJson(json, Object.class);
        } catch (RuntimeException e) {
            throw new Misfit("is not JSON, or is nested too deeply. Store well-formed, flatter JSON.");
        }
    }
}
