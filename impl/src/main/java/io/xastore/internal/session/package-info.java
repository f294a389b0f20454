/** The api's connections, tables and XAResource, as thin layers over transactions. */
@NullMarked
package io.xastore.internal.session;

import org.jspecify.annotations.NullMarked;
