package io.xastore;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.JsonWritingTest.Box;
import io.xastore.JsonWritingTest.Shape;
import jakarta.json.bind.annotation.JsonbProperty;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

public class JsonReadingTest {
    public record Line(String item, @JsonbProperty("n") int quantity) {}

    public static class Stored {
        public int count;
        public Long total;
        public float ratio;
        public double weight;
        public boolean paid;
        public char grade;
        public String name;
        public List<Line> lines;
        public Set<String> tags;
        public Map<String, Optional<Integer>> stock;
        public Box<Integer> box;
        public Shape shape;
    }

    private static <T> T read(String json, Class<T> type) {
        return Codec.json(type).decode(json.getBytes(UTF_8));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {"count": 1.5}                           | count
            {"count": 3000000000}                    | count
            {"count": 1e999999999}                   | count
            {"count": [1]}                           | count
            {"count": null}                          | count
            {"total": 1e30}                          | total
            {"ratio": 1e50}                          | ratio
            {"ratio": 1e-50}                         | ratio
            {"ratio": 16777217}                      | ratio
            {"weight": 9007199254740993}             | weight
            {"paid": "secret"}                       | paid
            {"paid": 1}                              | paid
            {"grade": "secret"}                      | grade
            {"name": ["secret"]}                     | name
            {"lines": {}}                            | lines
            {"lines": [{"n": 1}, {"n": 0.5}]}        | lines[1].quantity
            {"lines": [{"secret": 1}]}               | lines[0]
            {"tags": ["secret", "secret"]}           | tags
            {"stock": {"secret": 0.5}}               | stock[*]
            {"stock": [1]}                           | stock
            {"box": {"more": [0.5]}}                 | box.more[0]
            {"shape": {"@type": "circle", "radius": 0.5}} | shape.radius
            """)
    void whatDoesNotFitIsRefusedWithItsPath(String json, String path) {
        assertThatThrownBy(() -> read(json, Stored.class))
                .isInstanceOfSatisfying(
                        StoreException.class, e -> assertThat(e.errorCode()).isEqualTo(1366))
                .hasNoCause()
                .hasMessageContainingAll("Stored", "'" + path + "'")
                .hasMessageNotContaining("secret");
    }

    @Test
    void theJsonOfAnotherClassIsRefused() {
        assertThatThrownBy(() -> read("{\"count\": 1}", Line.class)).hasMessageContaining("does not know");
        assertThatThrownBy(() -> read("1.5", Integer.class)).isInstanceOf(StoreException.class);
        assertThatThrownBy(() -> read("{", Line.class)).isInstanceOf(StoreException.class);
    }

    @Test
    void propertiesMayBeAddedAndRemoved() {
        assertThat(read("{\"item\": \"tea\", \"gone\": [1]}", Line.class)).isEqualTo(new Line("tea", 0));
        assertThat(read("{}", Line.class)).isEqualTo(new Line(null, 0));
    }

    @Test
    void aConversionThatLosesNothingIsAllowed() {
        String json = """
                {"count": "12", "total": 1.0e2, "ratio": 0.10000000149011612, "weight": 19.99, "name": 7}""";
        assertThat(read(json, Stored.class))
                .extracting("count", "total", "ratio", "weight", "name")
                .containsExactly(12, 100L, 0.1f, 19.99, "7");
    }
}
