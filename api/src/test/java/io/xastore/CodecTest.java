package io.xastore;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Instant;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

class CodecTest {
    public record Order(String item, int quantity) {}

    private static <T> void assertSortsAndSurvives(Codec<T> codec, Comparator<T> order, Function<Random, T> values) {
        Random random = new Random(1);
        for (int round = 0; round < 5000; round++) {
            T one = values.apply(random);
            T other = values.apply(random);
            assertThat(codec.decode(codec.encode(one))).isEqualTo(one);
            assertThat(Integer.signum(Arrays.compareUnsigned(codec.encode(one), codec.encode(other))))
                    .as("%s against %s", one, other)
                    .isEqualTo(Integer.signum(order.compare(one, other)));
        }
    }

    private static String text(Random random) {
        int[] alphabet = {0, 1, 'a', 0xFF, 0xFFFF, 0x1F600};
        return new String(
                random.ints(3, 0, alphabet.length).map(index -> alphabet[index]).toArray(), 0, random.nextInt(4));
    }

    private static int byCodePoint(String one, String other) {
        return Arrays.compare(one.codePoints().toArray(), other.codePoints().toArray());
    }

    @Test
    void scalarsSortByValue() {
        assertSortsAndSurvives(Codec.INT, Integer::compare, random -> random.nextInt() >> random.nextInt(32));
        assertSortsAndSurvives(Codec.LONG, Long::compare, random -> random.nextLong() >> random.nextInt(64));
        assertSortsAndSurvives(Codec.STRING, CodecTest::byCodePoint, CodecTest::text);
        assertSortsAndSurvives(
                Codec.UUID,
                Comparator.comparing(UUID::toString),
                random -> new UUID(random.nextInt(-2, 2), random.nextLong()));
        assertSortsAndSurvives(
                Codec.INSTANT,
                Instant::compareTo,
                random -> Instant.ofEpochSecond(random.nextInt(-2, 2), random.nextInt()));
        assertThat(Codec.INSTANT.decode(Codec.INSTANT.encode(Instant.MIN))).isEqualTo(Instant.MIN);
    }

    @Test
    void pairsSortPartByPart() {
        Comparator<Pair<String, String>> byFirst = Comparator.comparing(Pair::first, CodecTest::byCodePoint);
        assertSortsAndSurvives(
                Codec.pair(Codec.STRING, Codec.STRING),
                byFirst.thenComparing(Pair::second, CodecTest::byCodePoint),
                random -> Pair.of(text(random), text(random)));
    }

    /** Stored keys depend on these bytes and names for good. */
    @Test
    void encodingsNeverChange() {
        Codec<Pair<Pair<Integer, String>, Instant>> nested =
                Codec.pair(Codec.pair(Codec.INT, Codec.STRING), Codec.INSTANT);
        assertThat(nested.typeName()).isEqualTo("PAIR(PAIR(INT,TEXT),TIMESTAMP)");
        assertThat(Codec.pair(Codec.INT, Codec.STRING).encode(Pair.of(1, "é")))
                .asHexString()
                .isEqualTo("8000FF00FF010001C3A9");
        assertThat(Codec.LONG.encode(-1L)).asHexString().isEqualTo("7FFFFFFFFFFFFFFF");
        assertThat(Codec.INSTANT.encode(Instant.ofEpochSecond(1, 2)))
                .asHexString()
                .isEqualTo("800000000000000100000002");
    }

    @Test
    void unpairedSurrogatesAndNullsAreRefused() {
        for (String text : List.of("\uD800", "a\uDC00", "\uDC00\uD800")) {
            assertThatThrownBy(() -> Codec.STRING.encode(text))
                    .isInstanceOf(StoreException.class)
                    .hasMessageContaining("surrogate");
        }
        assertThatThrownBy(() -> Codec.INT.encode(null)).isInstanceOf(StoreException.class);
        assertThatThrownBy(() -> Pair.of(1, null)).isInstanceOf(StoreException.class);
    }

    private static void assertUndecodable(Codec<?> codec, String... hexes) {
        for (String hex : hexes) {
            assertThatThrownBy(() -> codec.decode(HexFormat.of().parseHex(hex)), hex)
                    .isInstanceOfSatisfying(
                            StoreException.class, e -> assertThat(e.errorCode()).isEqualTo(1366));
        }
    }

    @Test
    void invalidUtf8IsRefusedButTheReplacementCharacterIsText() {
        assertUndecodable(Codec.STRING, "FF", "61C3", "C080", "EDA080", "EFBFBDFF", "F09F98");
        assertThat(Codec.STRING.decode(HexFormat.of().parseHex("EFBFBD")).codePoints())
                .containsExactly(0xFFFD);
    }

    @Test
    void anInstantOutOfRangeIsRefused() {
        assertUndecodable(
                Codec.INSTANT,
                "FFFFFFFFFFFFFFFF00000000",
                "000000000000000000000000",
                "80000000000000003B9ACA00",
                "8000000000000000FFFFFFFF");
        assertThat(Codec.INSTANT.decode(Codec.INSTANT.encode(Instant.MAX))).isEqualTo(Instant.MAX);
    }

    @Test
    void aMalformedEscapeInAPairIsRefused() {
        assertUndecodable(Codec.pair(Codec.BYTES, Codec.BYTES), "6100020001", "00000001", "6100");
    }

    @Test
    void jsonIsTextUnderOneTypeName() {
        Codec<Order> codec = Codec.json(Order.class);
        assertThat(codec.typeName()).isEqualTo("JSON");
        assertThat(codec.encode(new Order("čaj", 2))).asString(UTF_8).isEqualTo("{\"item\":\"čaj\",\"quantity\":2}");
        assertThat(codec.decode(codec.encode(new Order("čaj", 2)))).isEqualTo(new Order("čaj", 2));
    }

    @Test
    void aJsonErrorNeverQuotesTheValue() {
        assertThatThrownBy(() -> Codec.json(Order.class).decode("{\"quantity\":\"secret\"}".getBytes(UTF_8)))
                .isInstanceOf(StoreException.class)
                .hasNoCause()
                .hasMessageContaining("Order")
                .hasMessageNotContaining("secret");
    }

    @Test
    void aPrefixEndsAtTheNextPossibleBytes() {
        assertThat(Range.prefix("ab").upperBound(Codec.STRING).orElseThrow())
                .asString(UTF_8)
                .isEqualTo("ac");
        assertThat(Range.prefix(new byte[] {1, -1}).upperBound(Codec.BYTES).orElseThrow())
                .containsExactly(2);
        assertThat(Range.prefix(new byte[] {-1}).upperBound(Codec.BYTES)).isEmpty();
        assertThat(Range.prefix("").upperBound(Codec.STRING)).isEmpty();
    }
}
