/** Starting Ratis, and the guards against its faults. No other package touches its internals. */
@NullMarked
package io.xastore.internal.cluster.ratis;

import org.jspecify.annotations.NullMarked;
