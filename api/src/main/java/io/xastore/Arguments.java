package io.xastore;

import org.jspecify.annotations.Nullable;

/** The errors that this package raises for bad arguments. */
final class Arguments {
    private Arguments() {}

    static <T> T required(@Nullable T argument, String what) {
        if (argument == null) {
            throw new StoreException(what + " cannot be null.", 1048, "23000");
        }
        return argument;
    }

    /** The message must not quote the value: exceptions end up in logs. */
    static StoreException incorrectValue(String message) {
        return new StoreException(message, 1366, "22007");
    }

    static StoreException undecodable(String what) {
        return incorrectValue("The bytes are not a valid " + what + ". Decode them with the codec that wrote them.");
    }

    static StoreException noJsonBinding(Throwable cause) {
        return new StoreException(
                "Codec.json needs JSON-B. Outside a server, put an implementation such as org.eclipse:yasson on the class path.",
                9002,
                "42804",
                cause);
    }
}
