package io.xastore.internal.session;

import io.xastore.Codec;
import io.xastore.internal.error.ErrorCode;

/** Keeps an application's codec away from the store's own arrays, which it might keep or change. */
public record GuardedCodec<T>(Codec<T> codec) implements Codec<T> {
    /** The api's codecs share no array with their callers, and are used as they are. */
    public static <T> Codec<T> around(Codec<T> codec) {
        return codec.getClass().getPackageName().equals(Codec.class.getPackageName())
                ? codec
                : new GuardedCodec<>(codec);
    }

    static <T> Codec<T> unwrap(Codec<T> codec) {
        return codec instanceof GuardedCodec<T> guarded ? guarded.codec : codec;
    }

    @Override
    public String typeName() {
        return codec.typeName();
    }

    @Override
    public byte[] encode(T value) {
        return ErrorCode.required(codec.encode(value), "What a codec encodes").clone();
    }

    @Override
    public T decode(byte[] bytes) {
        return ErrorCode.required(codec.decode(bytes.clone()), "What a codec decodes");
    }
}
