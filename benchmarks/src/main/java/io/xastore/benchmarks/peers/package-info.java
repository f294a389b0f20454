/** The stores that are compared, each fully durable and set up as its manual advises. */
@NullMarked
package io.xastore.benchmarks.peers;

import org.jspecify.annotations.NullMarked;
