package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;

/** A table by name, with the types that its user expects, since it may be dropped and created anew between calls. */
public record TableRef(String name, String keyType, String valueType) {
    public static TableRef of(TableDefinition table) {
        return new TableRef(table.name(), table.key().type(), table.value().type());
    }

    public TableDefinition resolve(Tables tables) {
        return check(tables.require(name));
    }

    /** Not by a record's equals, whose first use has JDK 17 keep the class, and so a deployment that is gone. */
    public boolean matches(TableDefinition table) {
        return table.key().type().equals(keyType) && table.value().type().equals(valueType);
    }

    public TableDefinition check(TableDefinition table) {
        if (!matches(table)) {
            throw ErrorCode.WRONG_CODEC.exception(
                    "Table " + Literals.text(name) + " has " + table.key().type()
                            + " keys and " + table.value().type() + " values, not " + keyType + " and " + valueType
                            + ". Use the codecs that it was created with, or another table.");
        }
        return table;
    }
}
