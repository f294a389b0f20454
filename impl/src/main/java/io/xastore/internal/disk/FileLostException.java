package io.xastore.internal.disk;

import java.io.IOException;

/** A file that an open store depends on has been deleted, replaced or cut short by something else. */
public final class FileLostException extends IOException {
    private static final long serialVersionUID = 1L;

    public FileLostException(String path) {
        super(
                path
                        + " was deleted, replaced or cut short while the store was open. Keep clean-up jobs away from its directory.");
    }
}
