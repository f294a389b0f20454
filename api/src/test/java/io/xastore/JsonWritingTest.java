package io.xastore;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import jakarta.json.Json;
import jakarta.json.JsonObject;
import jakarta.json.JsonValue;
import jakarta.json.bind.adapter.JsonbAdapter;
import jakarta.json.bind.annotation.JsonbCreator;
import jakarta.json.bind.annotation.JsonbDateFormat;
import jakarta.json.bind.annotation.JsonbNumberFormat;
import jakarta.json.bind.annotation.JsonbProperty;
import jakarta.json.bind.annotation.JsonbSubtype;
import jakarta.json.bind.annotation.JsonbTransient;
import jakarta.json.bind.annotation.JsonbTypeAdapter;
import jakarta.json.bind.annotation.JsonbTypeInfo;
import jakarta.json.bind.annotation.JsonbVisibility;
import jakarta.json.bind.config.PropertyVisibilityStrategy;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.math.BigDecimal;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Collections;
import java.util.Currency;
import java.util.Date;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Random;
import java.util.Set;
import java.util.TimeZone;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

@SuppressWarnings({"UnusedVariable", "JavaUtilDate", "ArrayRecordComponent"})
public class JsonWritingTest {
    @SuppressWarnings("unchecked")
    private static <T> T copy(T value) {
        Codec<T> codec = Codec.json((Class<T>) value.getClass());
        return codec.decode(codec.encode(value));
    }

    private static void assertSurvives(Object value) {
        assertThat(copy(value))
                .usingRecursiveComparison()
                .withEqualsForType(JsonValue::equals, JsonValue.class)
                .isEqualTo(value);
    }

    @SuppressWarnings("unchecked")
    private static void assertRefused(Object value, String... words) {
        assertThatThrownBy(() -> Codec.json((Class<Object>) value.getClass()).encode(value))
                .isInstanceOfSatisfying(
                        StoreException.class, e -> assertThat(e.errorCode()).isEqualTo(1366))
                .hasNoCause()
                .hasMessageContaining(value.getClass().getName())
                .hasMessageContainingAll(words)
                .hasMessageNotContaining("secret");
    }

    record Shy(String name) {}

    public record Party(List<Shy> guests) {}

    @Test
    void aClassThatIsNotPublicIsNamed() {
        assertRefused(new Shy("secret"), Shy.class.getName() + " is not public");
        assertRefused(new Party(List.of(new Shy("secret"))), Shy.class.getName() + " is not public");
    }

    public record Price(Currency currency) {}

    public record Speaker(Locale locale) {}

    public record Hours(EnumMap<DayOfWeek, Integer> byDay) {}

    public record Parcel<T>(T content) {}

    public record Post(Parcel<Chosen> parcel) {}

    @Test
    void typesThatCannotBeReadBackAreSentToAnAdapter() {
        assertRefused(new Price(Currency.getInstance("EUR")), "Currency", "@JsonbTypeAdapter");
        assertRefused(new Speaker(Locale.UK), "Locale", "@JsonbTypeAdapter");
        assertRefused(new Hours(new EnumMap<>(Map.of(DayOfWeek.MONDAY, 8))), "EnumMap", "@JsonbTypeAdapter");
        assertRefused(new Post(new Parcel<>(new Chosen(1, 2))), "generic", "@JsonbTypeAdapter");
    }

    public record Undecided(int from, int to) {
        public Undecided(int at) {
            this(at, at);
        }
    }

    public record Chosen(int from, int to) {
        @JsonbCreator
        public Chosen {}

        public Chosen(int at) {
            this(at, at);
        }
    }

    @Test
    void aSecondConstructorNeedsACreator() {
        assertRefused(new Undecided(1), "second constructor", "@JsonbCreator");
        assertSurvives(new Chosen(1));
    }

    public static class Money {
        private final long cents;

        public Money(long cents) {
            this.cents = cents;
        }

        public long getCents() {
            return cents;
        }
    }

    public record Bill(List<Money> amounts) {}

    @Test
    void aClassThatCannotBeConstructedIsRefused() {
        assertRefused(new Money(1), "constructor");
        assertRefused(new Bill(List.of(new Money(1))), "'amounts[0]'", "constructor");
    }

    public static class Sealed {
        private String content = "secret";
    }

    public record Shelf(Map<String, Sealed> byName, Set<Sealed> loose) {}

    public record Empty() {}

    public record Untyped(Object content) {}

    public record Bits(BitSet bits, Random random) {}

    @Test
    void stateOfWhichNothingIsVisibleIsRefused() {
        assertRefused(new Sealed(), "sees nothing");
        assertRefused(new Shelf(Map.of("secret", new Sealed()), null), "'byName[*]'", "sees nothing");
        assertRefused(new Shelf(null, Set.of(new Sealed())), "'loose[*]'", "sees nothing");
        assertRefused(new Bits(BitSet.valueOf(new byte[] {1}), null), "'bits'");
        assertRefused(new Bits(null, new Random()), "'random'");
        assertSurvives(new Empty());
        assertSurvives(new Untyped(null));
    }

    public static class Basket {
        private final List<String> items = new ArrayList<>();
        private String internalOwner;

        public List<String> getItems() {
            return items;
        }

        public String getOwner() {
            return internalOwner;
        }
    }

    @Test
    void aGetterWhoseFieldCannotBeSetIsRefused() {
        Basket basket = new Basket();
        assertSurvives(basket);
        basket.internalOwner = "secret";
        assertRefused(basket, "'owner'", "setter");
        basket.items.add("secret");
        assertRefused(basket, "'items'", "setter");
    }

    public static class Animal {
        public String name = "secret";
    }

    public static class Dog extends Animal {
        public String trick;
    }

    public record Pen(Animal animal) {}

    public static class Page extends ArrayList<String> {
        public int number;
    }

    @Test
    void aSubclassWhosePropertiesAreLostIsRefused() {
        Dog dog = new Dog();
        assertThat(copy(new Pen(dog)).animal().name).isEqualTo(dog.name);
        dog.trick = "secret";
        assertRefused(new Pen(dog), "'animal.trick'", "@JsonbTypeInfo");
        Page page = new Page();
        page.add("line");
        assertThat(copy(page)).containsExactly("line");
        page.number = 2;
        assertRefused(page, "'number'");
    }

    @Test
    void anUntypedSlotTakesOnlyWhatComesBackAsItIs() {
        for (Object content : List.of(
                new Animal(),
                new Empty(),
                Instant.EPOCH,
                DayOfWeek.MONDAY,
                'c',
                new int[] {1},
                new String[] {"a"},
                Set.of(1),
                Map.of(1, 2),
                List.of(new UUID(1, 2)),
                Optional.of(1),
                new Fields())) {
            assertRefused(new Untyped(content), "'content");
        }
        copy(new Untyped(Map.of("a", Arrays.asList(1, 2L, 0.1f, 1e300, -0.0, "b", true, null, Map.of()))));
        copy(new Untyped(Json.createObjectBuilder().build()));
    }

    public static class Visit {
        public String page;
        public transient String token;

        @JsonbTransient
        public String note;

        private long startedNanos = System.nanoTime();

        public long getElapsedNanos() {
            return System.nanoTime() - startedNanos;
        }
    }

    @Test
    void whatIsLeftOutOnPurposeIsFine() {
        Visit visit = new Visit();
        visit.page = "a";
        visit.token = "b";
        visit.note = "c";
        assertThat(copy(visit)).extracting("page", "token", "note").containsExactly("a", null, null);
    }

    public static class Defaults {
        public String colour = "red";
        public Optional<String> size = Optional.of("large");
        public Optional<String> shape = Optional.empty();
        public String label;
    }

    public record Palette(Set<Defaults> entries) {}

    @Test
    void nullsAreWrittenOnlyIfADefaultWouldReplaceOne() {
        Defaults value = new Defaults();
        assertThat(Codec.json(Defaults.class).encode(value)).asString(UTF_8).doesNotContain("null");
        value.colour = null;
        assertSurvives(value);
        assertSurvives(new Palette(Set.of(value)));
        value.colour = "blue";
        value.size = Optional.empty();
        assertSurvives(value);
    }

    public static class Box<T> {
        public T content;
        public List<T> more;
    }

    public record Numbers(
            double zero,
            double tiny,
            float tenth,
            long large,
            BigDecimal price,
            OptionalInt count,
            byte[] bytes,
            char letter) {}

    public record Times(Instant instant, ZonedDateTime zoned, Duration duration, ZoneId zone, Date date) {}

    public record Containers(
            Box<Animal> box,
            Map<Integer, List<DayOfWeek>> days,
            Map<Untyped, UUID> byObject,
            Map<String, String> nulls,
            Animal[][] grid,
            @JsonbProperty("json") JsonObject object,
            JsonValue value) {}

    public record Loose(Collection<String> names, Calendar calendar, Date date, Number number, TimeZone zone) {}

    @Test
    void ordinaryValuesSurvive() {
        assertSurvives(new Numbers(
                -0.0,
                Double.MIN_VALUE,
                0.1f,
                Long.MIN_VALUE,
                new BigDecimal("1.50"),
                OptionalInt.of(1),
                new byte[] {-1},
                'c'));
        assertSurvives(new Times(
                Instant.EPOCH,
                Instant.EPOCH.atZone(ZoneId.of("Europe/Paris")),
                Duration.ofNanos(1),
                ZoneId.of("Asia/Tokyo"),
                new Date(1)));
        Box<Animal> box = new Box<>();
        box.content = new Animal();
        box.more = List.of(new Animal());
        assertSurvives(new Containers(
                box,
                Map.of(1, List.of(DayOfWeek.MONDAY)),
                Map.of(new Untyped("a"), new UUID(1, 2)),
                Collections.singletonMap("a", null),
                new Animal[][] {{new Animal(), null}},
                Json.createObjectBuilder()
                        .add("a", 1)
                        .add("b", "c")
                        .addNull("d")
                        .build(),
                Json.createValue("e")));
        copy(new Loose(Set.of("a", "b"), Calendar.getInstance(), new Date(1), 1, TimeZone.getTimeZone("UTC")));
        Random random = new Random(1);
        for (int round = 0; round < 2000; round++) {
            copy(new Numbers(
                    random.nextGaussian(),
                    random.nextLong() * 1e5,
                    (float) random.nextLong(),
                    random.nextLong(),
                    null,
                    OptionalInt.empty(),
                    null,
                    'c'));
        }
    }

    public static class AsCents implements JsonbAdapter<Money, Long> {
        @Override
        public Long adaptToJson(Money money) {
            return money.getCents();
        }

        @Override
        public Money adaptFromJson(Long cents) {
            return new Money(Math.abs(cents));
        }
    }

    public static class Invoice {
        @JsonbTypeAdapter(AsCents.class)
        public Money total;

        @JsonbDateFormat("yyyy-MM-dd HH:mm")
        public LocalDateTime sent = LocalDateTime.of(2020, 1, 2, 3, 4, 5);

        @JsonbNumberFormat(value = "#0.00", locale = "en")
        public double rate = 1.234;

        public Object attachment;

        public long getNow() {
            return System.nanoTime();
        }
    }

    public static class OnlyFields implements PropertyVisibilityStrategy {
        @Override
        public boolean isVisible(Field field) {
            return true;
        }

        @Override
        public boolean isVisible(Method method) {
            return false;
        }
    }

    @JsonbVisibility(OnlyFields.class)
    public static class Fields {
        private Set<String> names = Set.of("a", "b", "c", "d", "e");
    }

    public record Ledger(Set<Invoice> invoices, Set<Fields> fields) {}

    @Test
    void aCustomisedFormIsComparedAsJson() {
        Invoice invoice = new Invoice();
        invoice.total = new Money(5);
        assertThat(copy(invoice).total.getCents()).isEqualTo(5);
        Fields fields = new Fields();
        copy(new Ledger(Set.of(invoice, new Invoice()), Set.of(fields, new Fields())));
        invoice.attachment = Instant.EPOCH;
        assertRefused(invoice, "'attachment'");
        invoice.attachment = null;
        invoice.total = new Money(-5);
        assertRefused(invoice, "'total'");
    }

    @JsonbTypeInfo({@JsonbSubtype(alias = "dot", type = Dot.class), @JsonbSubtype(alias = "circle", type = Circle.class)
    })
    public interface Shape {}

    public static class Dot implements Shape {}

    public static class Circle implements Shape {
        private final int size;

        @JsonbCreator
        public Circle(@JsonbProperty("radius") int radius) {
            this.size = radius;
        }

        public int getRadius() {
            return size;
        }
    }

    public record Drawing(List<Shape> shapes) {}

    @Test
    void declaredSubtypesAndCreatorsSurvive() {
        assertSurvives(new Drawing(List.of(new Circle(2))));
        assertSurvives(new Drawing(List.of(new Dot())));
        assertSurvives(new Dot());
    }

    public static class Counted {
        static final AtomicInteger READS = new AtomicInteger();
        private int id;

        public int getId() {
            READS.incrementAndGet();
            return id;
        }

        public void setId(int id) {
            this.id = id;
        }
    }

    public record Crowd(Set<Counted> members) {}

    @Test
    void aSetWithoutEqualsIsComparedInLinearTime() {
        Set<Counted> members = new HashSet<>();
        for (int id = 0; id < 5000; id++) {
            Counted member = new Counted();
            member.setId(id);
            members.add(member);
        }
        assertThat(copy(new Crowd(members)).members()).hasSize(5000);
        assertThat(Counted.READS).hasValueLessThan(10 * 5000);
    }
}
