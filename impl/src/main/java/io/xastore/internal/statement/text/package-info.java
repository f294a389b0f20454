/** Reading text a character at a time, before any grammar: where quotes and comments are, and whether a value is JSON. */
@NullMarked
package io.xastore.internal.statement.text;

import org.jspecify.annotations.NullMarked;
