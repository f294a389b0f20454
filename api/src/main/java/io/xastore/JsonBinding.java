package io.xastore;

import jakarta.json.bind.Jsonb;
import jakarta.json.bind.JsonbBuilder;
import jakarta.json.bind.JsonbConfig;
import org.jspecify.annotations.Nullable;

/** The calls to JSON-B. Its exceptions quote the data, so they are replaced here and never chained. */
record JsonBinding(Jsonb jsonb) {
    // A Jsonb is dear to build and remembers the classes it has seen, so each codec's class has its own.
    private static final ClassCache<Jsonb> OMITTING_NULLS = new ClassCache<>(type -> JsonbBuilder.create());
    private static final ClassCache<Jsonb> WRITING_NULLS =
            new ClassCache<>(type -> JsonbBuilder.create(new JsonbConfig().withNullValues(true)));

    static JsonBinding omittingNulls(Class<?> type) {
        return new JsonBinding(OMITTING_NULLS.get(type));
    }

    static JsonBinding writingNulls(Class<?> type) {
        return new JsonBinding(WRITING_NULLS.get(type));
    }

    String write(Object value) {
        try {
            return jsonb.toJson(value);
        } catch (RuntimeException e) {
            throw unwritable();
        }
    }

    String write(Object value, Class<?> type) {
        try {
            return jsonb.toJson(value, type);
        } catch (RuntimeException e) {
            throw unwritable();
        }
    }

    private static Misfit unwritable() {
        return new Misfit(
                "cannot be written by JSON-B. Check that it has public accessors, no cycles and only finite numbers.");
    }

    <T> @Nullable T read(String json, Class<T> type) {
        try {
            return jsonb.fromJson(json, type);
        } catch (RuntimeException e) {
            // A constructor may have rejected the default that it got in place of a null.
            throw Misfit.perhapsOfNull(
                    "cannot be read by JSON-B. Check that each class in it is public, is a record or has"
                            + " a public constructor without arguments, and accepts the values.");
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
