package io.xastore.internal.disk;

import java.io.IOException;

/**
 * The disk has refused some work, and nothing is the worse for that, so the work can be tried again later. A full disk,
 * a lack of descriptors and a file that Windows has open elsewhere all end so. Any other {@link IOException} leaves it
 * unknown what is durable, and stops the store.
 */
public final class PostponedException extends IOException {
    private static final long serialVersionUID = 1L;

    public PostponedException(Throwable cause) {
        super(cause.getMessage(), cause);
    }
}
