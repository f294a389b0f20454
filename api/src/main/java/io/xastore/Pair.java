package io.xastore;

/** A compound key or value; see {@link Codec#pair}. */
public record Pair<A, B>(A first, B second) {
    public Pair {
        Arguments.required(first, "The first part of a pair");
        Arguments.required(second, "The second part of a pair");
    }

    public static <A, B> Pair<A, B> of(A first, B second) {
        return new Pair<>(first, second);
    }
}
