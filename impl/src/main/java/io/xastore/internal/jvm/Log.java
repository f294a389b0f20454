package io.xastore.internal.jvm;

import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/**
 * The store's messages. Logging never throws: it fails just when the store has most to say, such as without descriptors or
 * memory, and what the store does next must not depend on it.
 */
public final class Log {
    private static final System.Logger LOGGER = System.getLogger("io.xastore");

    private Log() {}

    public static void debug(String message) {
        write(Level.DEBUG, message, null);
    }

    public static void info(String message) {
        write(Level.INFO, message, null);
    }

    public static void warn(String message, @Nullable Throwable cause) {
        write(Level.WARNING, message, cause);
    }

    public static void error(String message, @Nullable Throwable cause) {
        write(Level.ERROR, message, cause);
    }

    private static void write(Level level, String message, @Nullable Throwable cause) {
        try {
            LOGGER.log(level, message, cause);
        } catch (RuntimeException | Error e) {
            // There is nowhere left to report it.
        }
    }
}
