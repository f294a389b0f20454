package io.xastore.internal.storage;

import io.xastore.Codec;
import io.xastore.Pair;
import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import java.time.DateTimeException;
import java.util.List;

/** Finds the built-in codec behind a type name, so that rows can be shown without the application's help. */
public final class ColumnTypes {
    private static final List<Codec<?>> SCALARS =
            List.of(Codec.INT, Codec.LONG, Codec.STRING, Codec.BYTES, Codec.UUID, Codec.INSTANT);
    private static final String PAIR = "PAIR(";

    public static final String JSON = "JSON";

    private ColumnTypes() {}

    /** Returns a codec for any type: JSON is read as text, and an application's own type as bytes. */
    public static Codec<?> codecOf(String type) {
        for (Codec<?> codec : SCALARS) {
            if (codec.typeName().equals(type)) {
                return codec;
            }
        }
        List<String> parts = partsOf(type);
        if (!parts.isEmpty()) {
            return Codec.pair(codecOf(parts.get(0)), codecOf(parts.get(1)));
        }
        return type.equals(JSON) ? Codec.STRING : Codec.BYTES;
    }

    /** Returns the two types in a pair, or none for any other type. */
    public static List<String> partsOf(String type) {
        int depth = 0;
        for (int index = 0; type.startsWith(PAIR) && type.endsWith(")") && index < type.length(); index++) {
            char next = type.charAt(index);
            depth += next == '(' ? 1 : next == ')' ? -1 : 0;
            if (next == ',' && depth == 1) {
                return List.of(type.substring(PAIR.length(), index), type.substring(index + 1, type.length() - 1));
            }
        }
        return List.of();
    }

    public static boolean containsJson(String type) {
        return type.equals(JSON) || partsOf(type).stream().anyMatch(ColumnTypes::containsJson);
    }

    /** Writes stored bytes as an SQL literal. */
    public static String literal(String type, byte[] bytes) {
        try {
            return literal(codecOf(type).decode(bytes));
        } catch (StoreException | DateTimeException | ArithmeticException e) {
            // An application's codec has taken a built-in name for another encoding.
            return Literals.hex(bytes);
        }
    }

    /** Writes the value of a built-in codec as an SQL literal. */
    public static String literal(Object value) {
        if (value instanceof Pair<?, ?> pair) {
            return "(" + literal(pair.first()) + ", " + literal(pair.second()) + ")";
        } else if (value instanceof byte[] bytes) {
            return Literals.hex(bytes);
        }
        return value instanceof Number ? value.toString() : Literals.text(value.toString());
    }
}
