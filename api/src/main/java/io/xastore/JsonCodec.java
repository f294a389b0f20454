package io.xastore;

import jakarta.json.bind.Jsonb;
import jakarta.json.bind.JsonbBuilder;
import jakarta.json.bind.JsonbException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Values as JSON text. JSON-B's own exceptions quote the data, so they are named here but never chained. */
record JsonCodec<T>(Class<T> type) implements Codec<T> {
    // A Jsonb is dear to build and remembers the classes it has seen. So that no cache outlives a redeployment, each is
    // held by the shorter-lived side: by the application's class, or by this class for the JDK's.
    private static final Map<Class<?>, Jsonb> FOR_JDK_CLASSES = new ConcurrentHashMap<>();
    private static final ClassValue<Jsonb> FOR_APPLICATION_CLASSES = new ClassValue<>() {
        @Override
        protected Jsonb computeValue(Class<?> type) {
            return JsonbBuilder.create();
        }
    };

    @Override
    public String typeName() {
        return "JSON";
    }

    @Override
    public byte[] encode(T value) {
        Jsonb jsonb = jsonb();
        try {
            return Codec.STRING.encode(jsonb.toJson(Arguments.required(value, "A value")));
        } catch (JsonbException e) {
            throw Arguments.incorrectValue("JSON-B cannot write this " + type.getName()
                    + ". Check that it has public accessors, no cycles and only finite numbers.");
        }
    }

    @Override
    public T decode(byte[] bytes) {
        Jsonb jsonb = jsonb();
        try {
            return Arguments.required(jsonb.fromJson(Codec.STRING.decode(bytes), type), "A JSON value");
        } catch (JsonbException e) {
            throw Arguments.incorrectValue("JSON-B cannot read the stored value as " + type.getName()
                    + ". Check that the class is public, is a record or has a constructor without arguments,"
                    + " and fits what was stored.");
        }
    }

    private Jsonb jsonb() {
        return type.getClassLoader() == null
                ? FOR_JDK_CLASSES.computeIfAbsent(type, unused -> JsonbBuilder.create())
                : FOR_APPLICATION_CLASSES.get(type);
    }
}
