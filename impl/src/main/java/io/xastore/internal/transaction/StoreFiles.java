package io.xastore.internal.transaction;

/** Tells a store's own files from whatever else is in its directory. docs/formats.md says what each holds. */
public final class StoreFiles {
    private StoreFiles() {}

    /** Returns whether a name is that of a file, or an engine's folder, on which the store's contents depend. */
    public static boolean isPartOfStore(String name) {
        return name.equals(Checkpoint.FILE) || name.matches("(binlog|ringpart)\\.[0-9]+") || showsUse(name);
    }

    /** Returns whether it is one that only a store which has been used can have. */
    static boolean showsUse(String name) {
        return name.matches("(tables|ring)\\.[0-9]+|rocksdb");
    }
}
