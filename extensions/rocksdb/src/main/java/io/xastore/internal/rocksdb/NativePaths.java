package io.xastore.internal.rocksdb;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.xastore.StoreException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.error.ErrorCode;

/**
 * Refuses a directory that RocksDB would not find. Its names reach it in JNI's modified UTF-8, whereas Java names files
 * in the encoding of the locale. The two agree on ASCII and, under UTF-8, on all characters up to U+FFFF.
 */
final class NativePaths {
    /** What Java makes of bytes that it cannot decode. */
    private static final int REPLACEMENT = 0xFFFD;

    private NativePaths() {}

    static void check(Disk disk) {
        String path = disk.pathOf("");
        String encoding = System.getProperty("sun.jnu.encoding", UTF_8.name());
        boolean utf8 =
                UTF_8.name().equalsIgnoreCase(encoding) || UTF_8.aliases().contains(encoding);
        if (path.chars().anyMatch(unit -> Character.isSurrogate((char) unit))) {
            throw refusal(path, "has an emoji or another character above U+FFFF. Choose a path without one.");
        } else if (!utf8 && path.chars().anyMatch(unit -> unit > 0x7F)) {
            throw refusal(
                    path,
                    "is not ASCII, and this JVM names files in " + encoding
                            + ". Choose an ASCII path, or start the JVM in a UTF-8 locale, such as LC_ALL=C.UTF-8.");
        } else if (path.indexOf(REPLACEMENT) >= 0) {
            throw refusal(path, "is not valid UTF-8. Choose a path that is.");
        }
    }

    private static StoreException refusal(String path, String problem) {
        return ErrorCode.UNKNOWN_ENGINE.exception("RocksDB cannot use the directory " + path + ": its path " + problem);
    }
}
