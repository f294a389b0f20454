/** Statements: text becomes a Statement, and that becomes calls on a connection's transaction. */
@NullMarked
package io.xastore.internal.statement;

import org.jspecify.annotations.NullMarked;
