package io.xastore.internal.store;

import io.xastore.internal.jvm.Mutex;

/** Lets tests of other packages reach a store's keeper. */
public final class Keepers {
    private Keepers() {}

    /** The store replaces no engine until the result is closed. */
    public static Mutex preventReopening(Store store) {
        return store.keeper.mutex().hold();
    }
}
