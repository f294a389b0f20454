/**
 * A small shop. Orders go into a database through JPA; stock and idempotency keys go into xastore, in the same
 * transaction. Start reading at {@link io.xastore.example.Orders}.
 */
@NullMarked
package io.xastore.example;

import org.jspecify.annotations.NullMarked;
