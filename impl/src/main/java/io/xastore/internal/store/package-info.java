/** An open directory: its lock, its background work, and reopening after a failure. */
@NullMarked
package io.xastore.internal.store;

import org.jspecify.annotations.NullMarked;
