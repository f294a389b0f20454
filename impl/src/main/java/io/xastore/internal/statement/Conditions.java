package io.xastore.internal.statement;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.statement.Statement.Condition;
import io.xastore.internal.storage.Column;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Turns a WHERE clause into the ranges of keys that satisfy it, in order and apart from each other. */
final class Conditions {
    private Conditions() {}

    static List<KeyRange> rangesOf(Column key, List<Condition> conditions) {
        List<KeyRange> ranges = List.of(KeyRange.ALL);
        for (Condition condition : conditions) {
            ranges = intersect(ranges, rangesOf(key, condition));
        }
        return ranges;
    }

    private static List<KeyRange> rangesOf(Column column, Condition condition) {
        List<Key> keys = condition.operands().stream()
                .map(operand -> new Key(Values.encode(column, operand)))
                .toList();
        Key key = keys.get(0);
        return switch (condition.operator()) {
            case EQUAL -> keys.stream().sorted().distinct().map(KeyRange::only).toList();
            case NOT_EQUAL -> List.of(new KeyRange(Key.LOWEST, key), new KeyRange(key.successor(), null));
            case LESS -> List.of(new KeyRange(Key.LOWEST, key));
            case AT_MOST -> List.of(new KeyRange(Key.LOWEST, key.successor()));
            case GREATER -> List.of(new KeyRange(key.successor(), null));
            case AT_LEAST -> List.of(new KeyRange(key, null));
            case BETWEEN -> List.of(new KeyRange(key, keys.get(1).successor()));
            case LIKE -> List.of(prefix(column, Codec.STRING.decode(key.bytes())));
        };
    }

    private static KeyRange prefix(Column column, String pattern) {
        if (!column.type().equals(Codec.STRING.typeName())
                || !pattern.replaceAll("(?s)\\\\.", "").matches("[^%_\\\\]*+%")) {
            throw ErrorCode.UNSUPPORTED.exception(
                    "LIKE is supported for text keys, as 'prefix%'. Write \\_ and \\% for those characters themselves.");
        }
        String prefix = pattern.substring(0, pattern.length() - 1).replaceAll("(?s)\\\\(.)", "$1");
        return KeyRange.of(Range.prefix(prefix), Codec.STRING);
    }

    private static List<KeyRange> intersect(List<KeyRange> some, List<KeyRange> others) {
        List<KeyRange> both = new ArrayList<>();
        int index = 0;
        int otherIndex = 0;
        while (index < some.size() && otherIndex < others.size()) {
            KeyRange one = some.get(index);
            KeyRange other = others.get(otherIndex);
            boolean endsFirst = one.to() != null && other.endsAbove(one.to());
            KeyRange common =
                    new KeyRange(Collections.max(List.of(one.from(), other.from())), endsFirst ? one.to() : other.to());
            if (!common.isEmpty()) {
                both.add(common);
            }
            if (endsFirst) {
                index++;
            } else {
                otherIndex++;
            }
        }
        return both;
    }
}
