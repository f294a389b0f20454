/** The xastore command. */
@NullMarked
package io.xastore.cli;

import org.jspecify.annotations.NullMarked;
