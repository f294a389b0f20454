package io.xastore.internal.statement;

import io.xastore.Codec;
import io.xastore.Pair;
import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The parsers' view of a statement. It remembers all that was tried at the current token, to say what is supported. */
final class Tokens {
    /** Parentheses in types and values go no deeper, which bounds the parsers' recursion. */
    private static final int MAX_DEPTH = 16;

    private final Lexer lexer;
    private final Set<String> tried = new LinkedHashSet<>();
    private Token current;

    Tokens(Lexer lexer) {
        this.lexer = lexer;
        this.current = lexer.next();
    }

    int offset() {
        return current.offset();
    }

    private Token take() {
        Token taken = current;
        current = lexer.next();
        tried.clear();
        return taken;
    }

    /** Takes a phrase if its first word comes next. The rest must then follow. */
    boolean accept(String first, String... rest) {
        if (!current.is(first)) {
            tried.add(rest.length == 0 ? first : first + " " + String.join(" ", rest));
            return false;
        }
        take();
        expect(rest);
        return true;
    }

    void expect(String... phrase) {
        for (String word : phrase) {
            if (!accept(word)) {
                throw unexpected();
            }
        }
    }

    void expectEnd() {
        accept(";");
        if (current.kind() != Token.Kind.END) {
            throw unexpected("the end of the statement");
        }
    }

    String name(String what) {
        if (!atName()) {
            throw unexpected(what);
        }
        return take().text();
    }

    /** Reads a name, or a literal as its text. */
    String nameOrText(String what) {
        return atLiteral() ? String.valueOf(value()) : name(what);
    }

    /** Returns whether a word comes next, without taking it or offering it in an error. */
    boolean at(String word) {
        return current.is(word);
    }

    boolean atName() {
        return current.kind() == Token.Kind.WORD || current.kind() == Token.Kind.QUOTED_NAME;
    }

    boolean atLiteral() {
        return current.kind() == Token.Kind.LITERAL;
    }

    /** Reads a literal, a signed number, or a pair in parentheses. */
    @Nullable
    Object value() {
        return value(0);
    }

    private @Nullable Object value(int depth) {
        if (current.is("(")) {
            checkDepth(depth);
            take();
            Object first = value(depth + 1);
            expect(",");
            Object second = value(depth + 1);
            expect(")");
            return new Pair<>(
                    ErrorCode.required(first, "A part of a pair"), ErrorCode.required(second, "A part of a pair"));
        } else if (current.is("-") || current.is("+")) {
            boolean negative = take().is("-");
            if (!(current.value() instanceof Number)) {
                throw unexpected("a number");
            }
            BigDecimal number = Values.numberOf(take().value(), "a sign");
            return negative ? number.negate() : number;
        } else if (!atLiteral()) {
            throw unexpected("a value");
        }
        return take().value();
    }

    void checkDepth(int depth) {
        if (depth >= MAX_DEPTH) {
            throw error(offset(), "pairs go at most " + MAX_DEPTH + " deep");
        }
    }

    String text(String what) {
        if (current.value() instanceof byte[]) {
            return Values.textOf(Objects.requireNonNull(take().value()), what);
        } else if (!(current.value() instanceof String || current.value() instanceof Path)) {
            throw unexpected(what + " in quotes");
        }
        return String.valueOf(take().value());
    }

    /** Reads text as UTF-8, or a hexadecimal or bit literal. */
    byte[] bytes(String what) {
        if (current.value() instanceof byte[] bytes) {
            take();
            return bytes;
        }
        return Codec.STRING.encode(text(what));
    }

    /** Reads a whole number that is not negative. */
    long count(String what, long most) {
        int start = offset();
        if (!(current.value() instanceof Number)) {
            throw unexpected(what);
        }
        BigDecimal number = Values.numberOf(take().value(), what);
        if (number.signum() < 0 || !Values.isWhole(number) || number.compareTo(BigDecimal.valueOf(most)) > 0) {
            throw error(start, what + " must be a whole number from 0 to " + most);
        }
        return number.longValue();
    }

    <T extends @Nullable Object> List<T> list(Supplier<T> item) {
        List<T> items = new ArrayList<>();
        do {
            items.add(item.get());
        } while (accept(","));
        return items;
    }

    <T extends @Nullable Object> List<T> listInParentheses(Supplier<T> item) {
        expect("(");
        List<T> items = list(item);
        expect(")");
        return items;
    }

    StoreException unexpected(String... alsoSupported) {
        tried.addAll(List.of(alsoSupported));
        return error(
                offset(),
                "found " + current.describe() + ", but what is supported here is "
                        + tried.stream()
                                .map(word -> word.length() == 1 ? "'" + word + "'" : word)
                                .collect(Collectors.joining(" or ")));
    }

    StoreException error(int offset, String problem) {
        return lexer.error(offset, problem);
    }
}
