/** What operators reach a store by: its MXBean and its socket. */
@NullMarked
package io.xastore.internal.admin;

import org.jspecify.annotations.NullMarked;
