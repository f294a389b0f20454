/** The log: checksummed frames in numbered files, written in groups. It knows only bytes. */
@NullMarked
package io.xastore.internal.binlog;

import org.jspecify.annotations.NullMarked;
