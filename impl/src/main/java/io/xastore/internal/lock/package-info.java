/** Locks on tables, rows and ranges, with fair queues and immediate deadlock detection. */
@NullMarked
package io.xastore.internal.lock;

import org.jspecify.annotations.NullMarked;
