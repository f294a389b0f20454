/** Replication on Apache Ratis. This package wires a member together from the three below it. */
@NullMarked
package io.xastore.internal.cluster;

import org.jspecify.annotations.NullMarked;
