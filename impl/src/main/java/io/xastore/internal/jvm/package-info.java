/** Threads, time and logging, in forms that hold up whatever else the JVM is doing. */
@NullMarked
package io.xastore.internal.jvm;

import org.jspecify.annotations.NullMarked;
