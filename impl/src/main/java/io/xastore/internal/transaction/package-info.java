/** Transactions and XA branches, the events they log, checkpoints and recovery. Starts no threads. */
@NullMarked
package io.xastore.internal.transaction;

import org.jspecify.annotations.NullMarked;
