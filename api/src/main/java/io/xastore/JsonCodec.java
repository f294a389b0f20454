package io.xastore;

import jakarta.json.bind.JsonbException;
import org.jspecify.annotations.Nullable;

/**
 * Values as JSON text. JSON-B drops and converts what does not fit without a word, so each write is read back and
 * compared ({@link RoundTrip}), and each read is first held against the class ({@link JsonFit}). Judging the class alone
 * would be cheaper, but what is lost depends on the value: on its subclasses, its nulls and what is in an Object field.
 */
record JsonCodec<T>(Class<T> type) implements Codec<T> {
    @Override
    public String typeName() {
        return "JSON";
    }

    @Override
    public byte[] encode(T value) {
        Arguments.required(value, "A value");
        try {
            return Codec.STRING.encode(write(value));
        } catch (Misfit misfit) {
            throw misfit.refusal("This " + type.getName() + " cannot be stored as JSON");
        } catch (JsonbException e) {
            throw Arguments.noJsonBinding(e);
        }
    }

    @Override
    public T decode(byte[] bytes) {
        try {
            return Arguments.required(read(Codec.STRING.decode(bytes)), "A JSON value");
        } catch (Misfit misfit) {
            throw misfit.refusal("The stored JSON does not fit " + type.getName());
        } catch (JsonbException e) {
            throw Arguments.noJsonBinding(e);
        }
    }

    private String write(T value) {
        try {
            return writeAndCompare(value, JsonBinding.omittingNulls(type));
        } catch (Misfit misfit) {
            if (!misfit.mayBeAnOmittedNull()) {
                throw misfit;
            }
            return writeAndCompare(value, JsonBinding.writingNulls(type));
        }
    }

    private String writeAndCompare(T value, JsonBinding binding) {
        String json = binding.write(value);
        new RoundTrip(binding).compare(value, read(json), DeclaredType.of(type));
        return json;
    }

    private @Nullable T read(String json) {
        JsonBinding binding = JsonBinding.omittingNulls(type);
        JsonFit.check(binding.parse(json), DeclaredType.of(type));
        return binding.read(json, type);
    }
}
