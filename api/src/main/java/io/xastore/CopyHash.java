package io.xastore;

import io.xastore.JsonProperty.Role;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A hash that a value shares with a faithful copy. The value's own may be its identity, or cover a transient field. An
 * instance serves one write.
 */
final class CopyHash {
    private static final long MIXER = 0x9E3779B97F4A7C15L;

    private final @Nullable JsonBinding binding;
    private final IdentityHashMap<Object, Long> hashes = new IdentityHashMap<>();

    /** With a binding the hash also covers what is customised, at the price of writing its JSON. */
    CopyHash(@Nullable JsonBinding binding) {
        this.binding = binding;
    }

    long hash(@Nullable Object value, DeclaredType type) {
        if (value == null) {
            return 0;
        }
        if (value instanceof String text) {
            return hash(text);
        }
        // Remembered, or each level of nested sets would go through all the levels below it.
        Long hash = hashes.get(value);
        if (hash == null) {
            hash = computeHash(value, type);
            hashes.put(value, hash);
        }
        return hash;
    }

    private long computeHash(Object value, DeclaredType type) {
        JsonClass model = JsonClass.of(value.getClass());
        if (JsonClass.of(type.raw()).isCustomised()) {
            return hashCustomised(value, type.raw());
        }
        if (model.isCustomised()) {
            return hashCustomised(value, value.getClass());
        }
        long hash = 0;
        Collection<?> elements = Essence.elements(value);
        if (elements != null) {
            boolean ordered = !(value instanceof Set) && type.raw() != Collection.class;
            DeclaredType content = type.content();
            for (Object element : elements) {
                hash = (ordered ? mix(hash) : hash) + mix(hash(element, content) + 1);
            }
        } else if (value instanceof Map<?, ?> map) {
            DeclaredType key = type.argument(Map.class, 0);
            DeclaredType content = type.content();
            for (Map.Entry<?, ?> entry : map.entrySet()) {
                hash += mix(mix(hash(entry.getKey(), key)) + hash(entry.getValue(), content));
            }
        } else if (model.isOpaque()) {
            hash = model.hasEquals() || value instanceof Number
                    ? Essence.ofOpaque(value).hashCode()
                    : 0;
        } else {
            for (JsonProperty property : model.properties(Role.STORED)) {
                if (!property.customised()) {
                    hash += mix(
                            hash(property.valueIn(value), type.resolve(property.type())) * (hash(property.name()) | 1));
                }
            }
            hash += model.hasCustomisedProperty() ? hashCustomised(value, value.getClass()) : 0;
        }
        return hash;
    }

    private long hashCustomised(Object value, Class<?> type) {
        return binding == null ? 0 : Essence.ofCustomised(value, type, binding).hashCode();
    }

    private static long hash(String text) {
        return text.chars().asLongStream().reduce(1, (hash, next) -> mix(hash + next));
    }

    private static long mix(long hash) {
        return Long.rotateLeft(hash * MIXER, 29) * MIXER;
    }
}
