package io.xastore.benchmarks;

import java.nio.ByteBuffer;
import javax.transaction.xa.Xid;

/** An xid about as long as those of real transaction managers. */
record NumberedXid(long number) implements Xid {
    @Override
    public int getFormatId() {
        return 1;
    }

    @Override
    public byte[] getGlobalTransactionId() {
        return ByteBuffer.allocate(24).putLong(number).array();
    }

    @Override
    public byte[] getBranchQualifier() {
        return new byte[8];
    }
}
