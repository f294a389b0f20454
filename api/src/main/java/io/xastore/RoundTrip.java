package io.xastore;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toCollection;

import io.xastore.JsonProperty.Role;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.ToLongBiFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Compares a value with the copy that was read from its JSON, property by property. A class's own {@code equals} would
 * not do: it may be missing, look at an id alone, or cover what is left out on purpose. An instance serves one write.
 */
final class RoundTrip {
    private static final String CHANGED =
            "would come back changed. Give it a public getter and a setter or a @JsonbCreator"
                    + " that keeps it as it is, use a @JsonbTypeAdapter, or mark it @JsonbTransient.";

    private final JsonBinding binding;
    private final CopyHash quickHash = new CopyHash(null);
    private final CopyHash fullHash;
    /** Whether an enclosing object has the same JSON as its copy, so that nothing inside it has to be written again. */
    private boolean withinSameJson;

    RoundTrip(JsonBinding binding) {
        this.binding = binding;
        this.fullHash = new CopyHash(binding);
    }

    void compare(@Nullable Object value, @Nullable Object copy, DeclaredType type) {
        if (value == null || copy == null) {
            if (value != null || copy != null) {
                throw Misfit.perhapsOfNull(
                        value == null && copy instanceof Optional
                                ? "is null and would come back as an Optional. Use Optional.empty()."
                                : CHANGED);
            }
            return;
        }
        JsonClass model = JsonClass.of(value.getClass());
        boolean asDeclared = JsonClass.of(type.raw()).isCustomised();
        if (asDeclared || model.isCustomised()) {
            requireKind(asDeclared || copy.getClass().isInstance(value), value, copy);
            Class<?> form = asDeclared ? type.raw() : value.getClass();
            require(Essence.ofCustomised(value, form, binding).equals(Essence.ofCustomised(copy, form, binding)));
        } else if (value.getClass().isArray()
                && value.getClass().getComponentType().isPrimitive()) {
            requireKind(value.getClass() == copy.getClass(), value, copy);
            require(Objects.deepEquals(value, copy));
        } else if (value.getClass().isArray() || DeclaredType.isContainer(value.getClass())) {
            compareContents(value, copy, type);
            if (value.getClass() == copy.getClass()) {
                compareProperties(value, copy, type, model);
            }
        } else if (model.isOpaque()) {
            compareOpaque(value, copy, model);
        } else {
            requireKind(copy.getClass().isInstance(value), value, copy);
            compareObject(value, copy, type, model);
        }
    }

    private void compareOpaque(Object value, Object copy, JsonClass model) {
        if (!model.hasEquals() && value.getClass() == copy.getClass()) {
            String json = binding.write(value);
            // The JDK's fields are closed to us, and only of its atomics do we know that the getters show them all.
            boolean complete =
                    !json.startsWith("{") || value.getClass().getPackageName().equals("java.util.concurrent.atomic");
            require(complete && json.equals(binding.write(copy)));
        } else if (value.getClass() == copy.getClass() && (value instanceof Number || value instanceof String)) {
            require(value.equals(copy));
        } else if (!Essence.ofOpaque(value).equals(Essence.ofOpaque(copy))) {
            requireKind(value.getClass() == copy.getClass(), value, copy);
            throw Misfit.perhapsOfNull(CHANGED);
        }
    }

    private void compareObject(Object value, Object copy, DeclaredType type, JsonClass model) {
        boolean anyVisible = compareProperties(value, copy, type, model);
        for (JsonProperty hidden : model.properties(Role.HIDDEN)) {
            if (!anyVisible && (hidden.source() == null || hidden.valueIn(value) != null)) {
                throw new Misfit("is a " + value.getClass().getName() + ", of whose state JSON-B sees nothing."
                        + " Make that a record, or give it public getters and setters.");
            }
        }
    }

    /** Returns whether any of the value's state is visible. */
    private boolean compareProperties(Object value, Object copy, DeclaredType type, JsonClass model) {
        boolean outer = withinSameJson;
        try {
            if (model.hasCustomisedProperty() && !withinSameJson) {
                withinSameJson = binding.write(value).equals(binding.write(copy));
            }
            boolean anyVisible = false;
            for (JsonProperty property : model.properties(Role.STORED)) {
                compareProperty(property, value, copy, type);
                anyVisible = true;
            }
            for (JsonProperty getter : model.properties(Role.COMPUTED)) {
                if (showsHiddenField(getter, value, model)) {
                    compareProperty(getter, value, copy, type);
                    anyVisible = true;
                }
            }
            return anyVisible;
        } finally {
            withinSameJson = outer;
        }
    }

    /** A getter is not computed after all if it returns a field of another name, as {@code getName} may {@code _name}. */
    private static boolean showsHiddenField(JsonProperty getter, Object value, JsonClass model) {
        for (JsonProperty hidden : model.properties(Role.HIDDEN)) {
            Object state = hidden.source() == null ? null : hidden.valueIn(value);
            if (state != null && hidden.type().equals(getter.type()) && isSame(state, getter.valueIn(value))) {
                return true;
            }
        }
        return false;
    }

    private static boolean isSame(Object state, @Nullable Object shown) {
        return shown != null && Objects.deepEquals(Essence.ofOpaque(state), Essence.ofOpaque(shown));
    }

    private void compareProperty(JsonProperty property, Object value, Object copy, DeclaredType type) {
        Object part = property.valueIn(value);
        JsonProperty inCopy = property.in(copy.getClass());
        Object copiedPart = inCopy == null ? null : inCopy.valueIn(copy);
        try {
            if (inCopy == null && part != null) {
                throw new Misfit("would be lost, since " + value.getClass().getName() + " would come back as "
                        + copy.getClass().getName() + ". Declare the subclass, or use @JsonbTypeInfo.");
            }
            if (!property.customised() || inCopy == null || part == null || copiedPart == null) {
                compare(part, copiedPart, type.resolve(property.type()));
            } else if (!withinSameJson) {
                require(Objects.equals(
                        Essence.ofProperty(value, property, binding), Essence.ofProperty(copy, inCopy, binding)));
            }
        } catch (Misfit misfit) {
            throw misfit.inProperty(property.name());
        }
    }

    private void compareContents(Object value, Object copy, DeclaredType type) {
        DeclaredType content = type.content();
        if (value instanceof Map<?, ?> map) {
            requireKind(copy instanceof Map, value, copy);
            DeclaredType key = type.argument(Map.class, 0);
            this.<Map.Entry<?, ?>>match(
                    map.entrySet(),
                    ((Map<?, ?>) copy).entrySet(),
                    (hash, entry) -> hash.hash(entry.getKey(), key),
                    (entry, other) -> {
                        compare(entry.getKey(), other.getKey(), key);
                        compare(entry.getValue(), other.getValue(), content);
                    });
            return;
        }
        if (value instanceof Collection) {
            // A set that is declared as a Collection may come back as a list, but not one that is declared as an
            // Object.
            boolean setBecomesList = value instanceof Set && !(copy instanceof Set);
            requireKind(copy instanceof Collection && !(setBecomesList && type.raw() == Object.class), value, copy);
        } else {
            requireKind(copy.getClass().isInstance(value), value, copy);
        }
        Collection<?> elements = Objects.requireNonNull(Essence.elements(value));
        Collection<?> copies = Objects.requireNonNull(Essence.elements(copy));
        if (value instanceof Optional<?> optional) {
            compare(optional.orElse(null), ((Optional<?>) copy).orElse(null), content);
        } else if (copy instanceof Set) {
            this.<Object>match(
                    elements,
                    copies,
                    (hash, element) -> hash.hash(element, content),
                    (element, other) -> compare(element, other, content));
        } else {
            compareInOrder(elements, copies, content);
        }
    }

    private void compareInOrder(Collection<?> elements, Collection<?> copies, DeclaredType type) {
        require(elements.size() == copies.size());
        Iterator<?> others = copies.iterator();
        int index = 0;
        for (Object element : elements) {
            try {
                compare(element, others.next(), type);
            } catch (Misfit misfit) {
                throw misfit.inElement(index);
            }
            index++;
        }
    }

    /** Pairs elements that have no order with their copies, by hash so as not to try each against each. */
    private <E> void match(
            Collection<? extends E> elements,
            Collection<? extends E> copies,
            ToLongBiFunction<CopyHash, E> hashOf,
            BiConsumer<E, E> compare) {
        require(elements.size() == copies.size());
        Map<Long, Boolean> tied = new HashMap<>();
        copies.forEach(copy -> tied.merge(hashOf.applyAsLong(quickHash, copy), false, (one, other) -> true));
        ToLongFunction<E> hash = element -> {
            long quick = hashOf.applyAsLong(quickHash, element);
            return tied.getOrDefault(quick, false) ? hashOf.applyAsLong(fullHash, element) : quick;
        };
        Map<Long, List<E>> unmatched =
                copies.stream().collect(groupingBy(hash::applyAsLong, toCollection(ArrayList::new)));
        for (E element : elements) {
            takeMatch(element, unmatched.getOrDefault(hash.applyAsLong(element), List.of()), compare);
        }
    }

    private static <E> void takeMatch(E element, List<E> candidates, BiConsumer<E, E> compare) {
        Misfit last = null;
        for (int index = candidates.size() - 1; index >= 0; index--) {
            try {
                compare.accept(element, candidates.get(index));
                candidates.remove(index);
                return;
            } catch (Misfit misfit) {
                last = misfit;
            }
        }
        throw Objects.requireNonNullElseGet(
                        last,
                        () -> Misfit.perhapsOfNull("has a key or an element that would come back"
                                + " changed. Declare its exact class, and give that public getters and setters."))
                .inSomeElement();
    }

    private static void require(boolean same) {
        if (!same) {
            throw Misfit.perhapsOfNull(CHANGED);
        }
    }

    private static void requireKind(boolean same, Object value, Object copy) {
        if (!same) {
            throw new Misfit("is a " + value.getClass().getTypeName() + " and would come back as a "
                    + copy.getClass().getTypeName() + ". Declare its exact type, or use a @JsonbTypeAdapter.");
        }
    }
}
