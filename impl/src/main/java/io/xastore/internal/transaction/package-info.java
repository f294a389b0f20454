/** Transactions: their locks, private writes, reads and limits, and the catalogue of tables. */
@NullMarked
package io.xastore.internal.transaction;

import org.jspecify.annotations.NullMarked;
