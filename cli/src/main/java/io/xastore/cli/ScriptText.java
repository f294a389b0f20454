package io.xastore.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;

/** The characters of a script, in whatever encoding it was saved, with every line end as a line feed. */
final class ScriptText {
    private static final int BUFFER_SIZE = 8192;

    private final InputStream in;
    private final ByteBuffer bytes = ByteBuffer.allocate(BUFFER_SIZE).flip();
    private final CharBuffer characters = CharBuffer.allocate(BUFFER_SIZE).flip();
    private final CharsetDecoder decoder;
    private boolean ended;
    private boolean afterCarriageReturn;
    private int line = 1;

    /** A byte-order mark, or the zero bytes of UTF-16, overrule the given encoding. */
    ScriptText(InputStream in, Charset unlessMarked) throws IOException {
        this.in = in;
        while (bytes.remaining() < 4 && !ended) {
            fill();
        }
        String start = HexFormat.of().formatHex(bytes.array(), 0, Math.min(4, bytes.limit()));
        Charset charset = unlessMarked;
        if (start.startsWith("efbbbf")) {
            charset = UTF_8;
        } else if (start.matches("fffe0000|..000000")) {
            charset = Charset.forName("UTF-32LE");
        } else if (start.startsWith("0000")) {
            charset = Charset.forName("UTF-32BE");
        } else if (start.matches("(fffe|..00).*")) {
            charset = StandardCharsets.UTF_16LE;
        } else if (start.matches("(feff|00..).*")) {
            charset = StandardCharsets.UTF_16BE;
        }
        decoder = charset.newDecoder();
    }

    /** Returns the line of the next character. */
    int line() {
        return line;
    }

    /** After a failure to read, returns whether the input ends in the middle of a character. */
    boolean hasEnded() {
        return ended;
    }

    /** Returns the next character, or -1 at the end. */
    int read() throws IOException {
        int next = decode();
        if (next == '\n' && afterCarriageReturn) {
            next = decode();
        }
        afterCarriageReturn = next == '\r';
        if (next == '\r' || next == '\n') {
            line++;
            return '\n';
        }
        return next;
    }

    private int decode() throws IOException {
        while (!characters.hasRemaining()) {
            CoderResult result = decoder.decode(bytes, characters.clear(), ended);
            if (characters.flip().hasRemaining()) {
                break;
            } else if (result.isError()) {
                throw new CommandException(
                        "Line " + line + " is not " + decoder.charset() + ", and nothing from there on was run."
                                + " Save the script as UTF-8, or name its encoding, as in --encoding windows-1252.");
            } else if (ended) {
                return -1;
            }
            fill();
        }
        return characters.get();
    }

    private void fill() throws IOException {
        bytes.compact();
        int count = in.read(bytes.array(), bytes.position(), bytes.remaining());
        ended = count < 0;
        bytes.position(bytes.position() + Math.max(0, count)).flip();
    }
}
