/** The committed rows: recent ones in memory, above storage engines that are written only at checkpoints. */
@NullMarked
package io.xastore.internal.storage;

import org.jspecify.annotations.NullMarked;
