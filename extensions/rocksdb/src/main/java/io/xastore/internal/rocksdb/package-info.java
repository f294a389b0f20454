/** The storage engine for large, write-heavy tables. */
@NullMarked
package io.xastore.internal.rocksdb;

import org.jspecify.annotations.NullMarked;
