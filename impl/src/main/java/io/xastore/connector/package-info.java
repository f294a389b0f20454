/** The Jakarta Connectors adapter. Server configuration names its public classes and their properties. */
@NullMarked
package io.xastore.connector;

import org.jspecify.annotations.NullMarked;
