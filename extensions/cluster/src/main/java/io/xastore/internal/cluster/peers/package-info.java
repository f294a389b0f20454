/** What members ask each other outside the log: how they stand, and whether a read is up to date. */
@NullMarked
package io.xastore.internal.cluster.peers;

import org.jspecify.annotations.NullMarked;
