/** What the log amounts to, and its files: applying events, checkpoints, opening after a crash, backups. */
@NullMarked
package io.xastore.internal.recovery;

import org.jspecify.annotations.NullMarked;
