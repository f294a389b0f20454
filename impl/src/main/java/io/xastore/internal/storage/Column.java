package io.xastore.internal.storage;

import io.xastore.Codec;
import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;

/**
 * A table's key or value column.
 *
 * @param type the type name of its codec
 * @param maxLength in characters for text and bytes for anything else, or {@link #UNLIMITED}
 */
public record Column(String name, String type, int maxLength) {
    public static final int UNLIMITED = Integer.MAX_VALUE;

    /** What a table of keys alone has for its values. */
    public static final Column ABSENT = new Column("", Codec.BYTES.typeName(), 0);

    public boolean fits(byte[] bytes) {
        if (bytes.length <= maxLength) {
            return true;
        }
        if (!type.equals(Codec.STRING.typeName())) {
            return false;
        }
        String text = Codec.STRING.decode(bytes);
        return text.codePointCount(0, text.length()) <= maxLength;
    }

    void encode(Encoder out) {
        out.text(name).text(type).number(maxLength == UNLIMITED ? 0 : maxLength + 1L);
    }

    static Column decode(Decoder in) {
        String name = in.text();
        String type = in.text();
        int lengthPlusOne = in.number(Integer.MAX_VALUE);
        return new Column(name, type, lengthPlusOne == 0 ? UNLIMITED : lengthPlusOne - 1);
    }
}
