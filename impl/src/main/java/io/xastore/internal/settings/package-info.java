/** What can be configured, and how its text is read. */
@NullMarked
package io.xastore.internal.settings;

import org.jspecify.annotations.NullMarked;
