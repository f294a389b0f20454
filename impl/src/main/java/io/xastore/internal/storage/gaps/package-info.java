/** What scans remember of the ranges that removals have emptied, so that a queue does not slow down as it is drained. */
@NullMarked
package io.xastore.internal.storage.gaps;

import org.jspecify.annotations.NullMarked;
