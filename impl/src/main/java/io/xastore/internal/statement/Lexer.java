package io.xastore.internal.statement;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.statement.text.Scanner;
import java.math.BigDecimal;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Cuts a statement into tokens by MariaDB's rules. A parameter becomes a literal here, so it can never become syntax. */
final class Lexer {
    private static final int MAX_TOKENS = 1_000_000;
    private static final int MAX_NUMBER_LENGTH = 65;

    /** The longer ones come first. */
    private static final List<String> SYMBOLS = List.of("<= >= <> != @@ := ( ) , ; * = < > + - .".split(" "));

    private final String text;
    private final List<@Nullable Object> parameters;
    private int offset;
    private int parametersUsed;
    private int tokens;

    Lexer(String text, List<@Nullable Object> parameters) {
        this.text = text;
        this.parameters = parameters;
    }

    Token next() {
        skipSpaceAndComments();
        int start = offset;
        if (++tokens > MAX_TOKENS) {
            throw ErrorCode.STATEMENT_TOO_LONG.exception("The statement has more than " + MAX_TOKENS
                    + " words and values, which is a fixed limit. Split it.");
        } else if (offset == text.length()) {
            if (parametersUsed < parameters.size()) {
                throw wrongParameters();
            }
            return new Token(Token.Kind.END, "", null, offset);
        }
        char first = text.charAt(offset);
        if (first == '\'' || first == '"') {
            return literal(quoted(), start);
        } else if (first == '`') {
            return new Token(Token.Kind.QUOTED_NAME, quoted(), null, start);
        } else if (first == '?') {
            offset++;
            if (parametersUsed == parameters.size()) {
                throw wrongParameters();
            }
            return literal(parameters.get(parametersUsed++), start);
        } else if (isWordPart(first)) {
            return wordOrNumber(start);
        }
        for (String symbol : SYMBOLS) {
            if (text.startsWith(symbol, offset)) {
                offset += symbol.length();
                return new Token(Token.Kind.SYMBOL, symbol, null, start);
            }
        }
        throw error(
                start,
                Literals.text(Character.toString(text.codePointAt(start)))
                        + " cannot stand here. Put text in straight quotes, and odd names in backquotes");
    }

    private StoreException wrongParameters() {
        return ErrorCode.WRONG_PARAMETERS.exception("The statement was given " + parameters.size()
                + " parameters. Give exactly one for each question mark outside quotes.");
    }

    private static Token literal(@Nullable Object value, int start) {
        return new Token(Token.Kind.LITERAL, "", value, start);
    }

    /** Looks ahead until it is clear whether the offset is at a comment. The end of the text counts as a line end. */
    private void skipSpaceAndComments() {
        Scanner scanner = new Scanner();
        boolean skipping = false;
        for (int index = offset; offset < text.length(); index++) {
            Scanner.Kind kind = scanner.add(index < text.length() ? text.charAt(index) : '\n');
            skipping |= kind.isBlank() && index - scanner.reclaimed() == offset;
            if (!skipping && (kind == Scanner.Kind.CODE || index == offset + 2 || index == text.length())) {
                return;
            } else if (skipping && kind == Scanner.Kind.SPACE) {
                offset = Math.min(index + 1, text.length());
                skipping = false;
            } else if (index == text.length()) {
                throw error(offset, "the comment is never closed");
            }
        }
    }

    private static boolean isWordPart(char next) {
        return Character.isLetterOrDigit(next)
                || next == '_'
                || next == '$'
                || Character.getType(next) == Character.NON_SPACING_MARK;
    }

    private String word() {
        int start = offset;
        while (offset < text.length() && isWordPart(text.charAt(offset))) {
            offset++;
        }
        return text.substring(start, offset);
    }

    private Token wordOrNumber(int start) {
        String word = word();
        if (text.startsWith("'", offset) && (word.equalsIgnoreCase("x") || word.equalsIgnoreCase("b"))) {
            String digits = quoted();
            boolean hex = word.equalsIgnoreCase("x");
            if (!digits.matches(hex ? "[0-9a-fA-F]*+" : "[01]*+") || (hex && digits.length() % 2 != 0)) {
                throw error(start, hex ? "X'...' takes pairs of hexadecimal digits" : "b'...' takes only 0 and 1");
            }
            return literal(bytesOf(digits, hex ? 4 : 1), start);
        } else if (word.charAt(0) > '9' || word.charAt(0) < '0') {
            return word.equalsIgnoreCase("null")
                    ? new Token(Token.Kind.LITERAL, word, null, start)
                    : new Token(Token.Kind.WORD, word, null, start);
        } else if (word.matches("0x[0-9a-fA-F]++|0b[01]++")) {
            return literal(bytesOf(word.substring(2), word.charAt(1) == 'x' ? 4 : 1), start);
        } else if (!word.matches("[0-9]++")) {
            return new Token(Token.Kind.WORD, word, null, start);
        }
        if (text.startsWith(".", offset)) {
            offset++;
            word += "." + word();
        }
        if (word.length() > MAX_NUMBER_LENGTH || !word.matches("[0-9]+\\.?[0-9]*")) {
            throw error(start, "a number has up to " + MAX_NUMBER_LENGTH + " digits, and no exponent");
        }
        return literal(new BigDecimal(word), start);
    }

    /** Digits that do not fill a byte go at the front. */
    private static byte[] bytesOf(String digits, int bitsEach) {
        int perByte = Byte.SIZE / bitsEach;
        byte[] bytes = new byte[(digits.length() + perByte - 1) / perByte];
        for (int place = 0; place < digits.length(); place++) {
            int digit = Character.digit(digits.charAt(digits.length() - 1 - place), 16);
            bytes[bytes.length - 1 - place / perByte] |= (byte) (digit << (place % perByte * bitsEach));
        }
        return bytes;
    }

    private String quoted() {
        int start = offset;
        Scanner scanner = new Scanner();
        StringBuilder contents = new StringBuilder();
        while (offset < text.length()) {
            char next = text.charAt(offset++);
            Scanner.Kind kind = scanner.add(next);
            if (kind == Scanner.Kind.CODE && (offset == text.length() || text.charAt(offset) != next)) {
                return contents.toString();
            } else if (kind == Scanner.Kind.QUOTED || kind == Scanner.Kind.CODE) {
                contents.append(next);
            } else if (kind == Scanner.Kind.ESCAPED) {
                contents.append(unescape(next));
            }
        }
        throw error(start, "the quote is never closed");
    }

    private static String unescape(char escaped) {
        return switch (escaped) {
            case '0' -> "\0";
            case 'b' -> "\b";
            case 'n' -> "\n";
            case 'r' -> "\r";
            case 't' -> "\t";
            case 'Z' -> "\032";
            case '%', '_' -> "\\" + escaped;
            default -> String.valueOf(escaped);
        };
    }

    StoreException error(int at, String problem) {
        long line = 1 + text.chars().limit(at).filter(next -> next == '\n').count();
        int column = text.codePointCount(text.lastIndexOf('\n', at - 1) + 1, at) + 1;
        return ErrorCode.SYNTAX.exception(
                "Syntax error at line " + line + ", position " + column + ": " + problem + ".");
    }
}
