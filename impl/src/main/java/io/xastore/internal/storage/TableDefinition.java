package io.xastore.internal.storage;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import java.util.List;

/**
 * A table in the catalogue.
 *
 * @param id the sequence of the event that created or last truncated it, so never used twice
 * @param engine the name of the storage engine that holds its rows
 */
public record TableDefinition(long id, String name, Column key, Column value, String engine) {
    public static final String RESERVED_PREFIX = "xastore$";

    /** The table of dead letters and concurrent deliveries, which format 1 does not have. */
    public static final String DELIVERIES = RESERVED_PREFIX + "deliveries";

    private static final int MAX_NAME_LENGTH = 64;
    private static final int MAX_TYPE_LENGTH = 255;

    public static String checkName(String name) {
        int length = checkNotReserved(name).codePointCount(0, name.length());
        if (length > MAX_NAME_LENGTH) {
            throw ErrorCode.BAD_TABLE_NAME.exception("A table name has " + length
                    + " characters, above the fixed limit of " + MAX_NAME_LENGTH + ". Choose a shorter one.");
        }
        if (name.isEmpty() || !name.equals(name.strip()) || !isPlainText(name)) {
            throw ErrorCode.BAD_TABLE_NAME.exception(Literals.text(name) + " cannot name a table. Choose a name that is"
                    + " not empty, has no control characters, and neither begins nor ends with a space.");
        }
        return name;
    }

    /** Checks and returns the definition of a table that is yet to be created. */
    public static TableDefinition draft(String name, Column key, Column value, String engine) {
        checkName(name);
        for (String type : List.of(key.type(), value.type())) {
            if (type.isBlank() || type.length() > MAX_TYPE_LENGTH || !isPlainText(type)) {
                throw ErrorCode.WRONG_CODEC.exception("A codec's type name must have from 1 to " + MAX_TYPE_LENGTH
                        + " printable characters. Change its typeName().");
            }
        }
        if (ColumnTypes.containsJson(key.type())) {
            throw ErrorCode.BAD_KEY_TYPE.exception("JSON cannot be a key, since equal objects can be written in"
                    + " different ways. Use another type, or a pair of them.");
        }
        return new TableDefinition(0, name, key, value, engine);
    }

    /** Returns whether a name is among those of the store's own tables, which applications do not see. */
    public static boolean isReserved(String name) {
        return name.startsWith(RESERVED_PREFIX);
    }

    public static String checkNotReserved(String name) {
        if (isReserved(name)) {
            throw ErrorCode.BAD_TABLE_NAME.exception(
                    "Table names that begin with " + RESERVED_PREFIX + " are the store's own. Choose another.");
        }
        return name;
    }

    public List<Column> columns() {
        return value.equals(Column.ABSENT) ? List.of(key) : List.of(key, value);
    }

    public static boolean isPlainText(String text) {
        return text.codePoints()
                .noneMatch(next -> Literals.isUnprintable(next) || Character.getType(next) == Character.SURROGATE);
    }

    public TableDefinition withId(long newId) {
        return new TableDefinition(newId, name, key, value, engine);
    }

    public void encode(Encoder out) {
        out.number(id).text(name).text(engine);
        key.encode(out);
        value.encode(out);
    }

    public static TableDefinition decode(Decoder in) {
        long id = in.number();
        String name = in.text();
        String engine = in.text();
        return new TableDefinition(id, name, Column.decode(in), Column.decode(in), engine);
    }
}
