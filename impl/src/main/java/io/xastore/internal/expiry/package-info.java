/** The background work that removes expired rows, and the watch on the clock that it goes by. */
@NullMarked
package io.xastore.internal.expiry;

import org.jspecify.annotations.NullMarked;
