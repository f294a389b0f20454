package io.xastore.internal.store;

import java.io.Closeable;
import java.io.IOException;

/** An opening's hold on its directory. */
interface Tenancy extends Closeable {
    /** Takes the directory, or takes it back if it was lost. Called before each recovery. */
    default void take() throws IOException {}

    /** Puts back what something else has removed of the hold, and throws a StoreException if it is lost. */
    default void renew() throws IOException {}

    /** Returns whether this is the {@code xastore} command's opening, and a server wants the directory. */
    default boolean isAskedToLeave() {
        return false;
    }

    /** Returns whether this is the {@code xastore} command's opening. */
    default boolean isGuest() {
        return false;
    }
}
