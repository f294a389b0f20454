package io.xastore.internal.admin;

import io.xastore.Codec;
import io.xastore.Pair;
import io.xastore.Result;
import io.xastore.StoreException;
import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.statement.Rows;
import io.xastore.internal.statement.Statements;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;

/**
 * The messages on the operator's socket. Each is a four-byte length and that many bytes. A request is the protocol's
 * version and a statement; an answer is a result or an error.
 */
final class Wire {
    private static final int VERSION = 1;
    private static final int NUMBER = 0;
    private static final int TEXT = 1;
    private static final int BYTES = 2;
    private static final int PAIR = 3;

    private final DataInputStream in;
    private final DataOutputStream out;

    Wire(SocketChannel channel) {
        in = new DataInputStream(new BufferedInputStream(Channels.newInputStream(channel)));
        out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(channel)));
    }

    void sendStatement(String statement) throws IOException {
        send(new Encoder(64).number(VERSION).bytes(Codec.STRING.encode(statement)));
    }

    /** Reads past a request that is refused, so that the connection stays usable. */
    String receiveStatement(long maxBytes) throws IOException {
        Decoder request = receive(maxBytes);
        if (request.number() != VERSION) {
            throw ErrorCode.NEWER_FORMAT.exception(
                    "This command is newer than the store. Use the command of the store's release.");
        }
        return request.end(request.text());
    }

    void sendResult(Result result) throws IOException {
        send(new Encoder(256)
                .flag(true)
                .list(result.columns(), (column, to) -> to.text(column))
                .list(result.rows(), (row, to) -> to.list(row, Wire::encodeCell))
                .number(result.updateCount()));
    }

    void sendError(StoreException error) throws IOException {
        send(new Encoder(256)
                .flag(false)
                .text(String.valueOf(error.getMessage()))
                .number(error.errorCode())
                .text(error.sqlState()));
    }

    /** Returns a result whose numbers are all longs, and whose times and UUIDs are text. */
    Result receiveResult() throws IOException {
        Decoder answer = receive(Integer.MAX_VALUE);
        if (!answer.flag()) {
            throw new StoreException(answer.text(), answer.number(Integer.MAX_VALUE), answer.text());
        }
        return new Rows(answer.list(Decoder::text), answer.list(row -> row.list(Wire::decodeCell)), answer.number());
    }

    private static void encodeCell(Object cell, Encoder to) {
        if (cell instanceof Number number) {
            to.number(NUMBER).bytes(Codec.LONG.encode(number.longValue()));
        } else if (cell instanceof byte[] bytes) {
            to.number(BYTES).bytes(bytes);
        } else if (cell instanceof Pair<?, ?> pair) {
            encodeCell(pair.first(), to.number(PAIR));
            encodeCell(pair.second(), to);
        } else {
            to.number(TEXT).text(cell.toString());
        }
    }

    private static Object decodeCell(Decoder from) {
        return switch (from.number(PAIR)) {
            case NUMBER -> Codec.LONG.decode(from.bytes());
            case TEXT -> from.text();
            case BYTES -> from.bytes();
            default -> Pair.of(decodeCell(from), decodeCell(from));
        };
    }

    private void send(Encoder message) throws IOException {
        ByteBuffer bytes = message.toBuffer();
        out.writeInt(bytes.limit());
        out.write(bytes.array(), bytes.arrayOffset(), bytes.limit());
        out.flush();
    }

    private Decoder receive(long maxBytes) throws IOException {
        long length = Integer.toUnsignedLong(in.readInt());
        if (length > maxBytes) {
            in.skipNBytes(length);
            throw Statements.tooLong(length, maxBytes);
        }
        return new Decoder(in.readNBytes((int) length));
    }
}
