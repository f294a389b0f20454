package io.xastore.connector;

import jakarta.resource.spi.ManagedConnectionMetaData;
import java.util.Objects;

/** What a server shows of a connection. */
final class XaStoreMetaData implements ManagedConnectionMetaData {
    @Override
    public String getEISProductName() {
        return "xastore";
    }

    @Override
    public String getEISProductVersion() {
        return Objects.requireNonNullElse(getClass().getPackage().getImplementationVersion(), "unknown");
    }

    /** Zero means that there is no limit but the pool's. */
    @Override
    public int getMaxConnections() {
        return 0;
    }

    @Override
    public String getUserName() {
        return "";
    }
}
