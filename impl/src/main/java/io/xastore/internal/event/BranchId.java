package io.xastore.internal.event;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.error.ErrorCode;
import java.util.Arrays;
import java.util.function.Function;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/** An immutable {@link Xid} that is compared by its bytes. */
public final class BranchId implements Xid {
    private final int formatId;

    /** The length of the global id, the global id, and the qualifier. */
    private final Key name;

    private BranchId(int formatId, byte[] globalId, byte[] qualifier) {
        byte[] bytes = new byte[1 + globalId.length + qualifier.length];
        bytes[0] = (byte) globalId.length;
        System.arraycopy(globalId, 0, bytes, 1, globalId.length);
        System.arraycopy(qualifier, 0, bytes, 1 + globalId.length, qualifier.length);
        this.formatId = formatId;
        this.name = new Key(bytes);
    }

    public static BranchId of(int formatId, byte @Nullable [] globalId, byte @Nullable [] qualifier) {
        if (globalId == null || qualifier == null || !isValid(formatId, globalId, qualifier)) {
            throw ErrorCode.XA_INVALID.exception("XAER_INVAL: An xid needs a format id other than -1, a global id of 1"
                    + " to 64 bytes and a branch qualifier of up to 64 bytes.");
        }
        return new BranchId(formatId, globalId, qualifier);
    }

    public static BranchId of(@Nullable Xid xid) {
        if (xid == null) {
            throw ErrorCode.XA_INVALID.exception("XAER_INVAL: The xid cannot be null.");
        }
        return xid instanceof BranchId id
                ? id
                : of(xid.getFormatId(), xid.getGlobalTransactionId(), xid.getBranchQualifier());
    }

    private static boolean isValid(int formatId, byte[] globalId, byte[] qualifier) {
        return formatId != -1
                && globalId.length > 0
                && globalId.length <= MAXGTRIDSIZE
                && qualifier.length <= MAXBQUALSIZE;
    }

    /** Returns the part that must be unique among a store's branches: all but the format id. */
    public Key name() {
        return name;
    }

    /** Returns the error for a call on a branch that is not there. */
    public StoreException unknown() {
        return ErrorCode.XA_UNKNOWN_XID.exception(
                "XAER_NOTA: Unknown xid " + this + ". The branch has finished, or was never started in this store.");
    }

    @Override
    public int getFormatId() {
        return formatId;
    }

    @Override
    public byte[] getGlobalTransactionId() {
        return Arrays.copyOfRange(name.bytes(), 1, 1 + name.bytes()[0]);
    }

    @Override
    public byte[] getBranchQualifier() {
        return Arrays.copyOfRange(name.bytes(), 1 + name.bytes()[0], name.length());
    }

    void encode(Encoder out) {
        out.number(Integer.toUnsignedLong(formatId))
                .bytes(getGlobalTransactionId())
                .bytes(getBranchQualifier());
    }

    static BranchId decode(Decoder in) {
        long formatId = in.number();
        byte[] globalId = in.bytes();
        byte[] qualifier = in.bytes();
        if (formatId >>> Integer.SIZE != 0 || !isValid((int) formatId, globalId, qualifier)) {
            throw new MalformedException("an xid is not valid");
        }
        return new BranchId((int) formatId, globalId, qualifier);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof BranchId id && formatId == id.formatId && name.equals(id.name);
    }

    @Override
    public int hashCode() {
        return name.hashCode();
    }

    /** Returns the xid as MariaDB writes it in a statement: quoted if both parts are plain, or else in hexadecimal. */
    @Override
    public String toString() {
        byte[] globalId = getGlobalTransactionId();
        byte[] qualifier = getBranchQualifier();
        boolean plain = isPlain(globalId) && isPlain(qualifier);
        Function<byte[], String> literal = part -> plain ? "'" + new String(part, US_ASCII) + "'" : Literals.hex(part);
        return literal.apply(globalId)
                + (qualifier.length > 0 || formatId != 1 ? "," + literal.apply(qualifier) : "")
                + (formatId != 1 ? "," + Integer.toUnsignedString(formatId) : "");
    }

    private static boolean isPlain(byte[] part) {
        return new String(part, ISO_8859_1).matches("[A-Za-z0-9 _-]*");
    }
}
