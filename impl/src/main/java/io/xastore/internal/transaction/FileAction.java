package io.xastore.internal.transaction;

import java.io.IOException;

/** Work on the store's files. */
@FunctionalInterface
interface FileAction {
    void run() throws IOException;
}
