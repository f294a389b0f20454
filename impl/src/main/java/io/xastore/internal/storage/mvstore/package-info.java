/** The default storage engine: H2's MVStore, kept in immutable, checksummed files. */
@NullMarked
package io.xastore.internal.storage.mvstore;

import org.jspecify.annotations.NullMarked;
