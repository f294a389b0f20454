package io.xastore;

import jakarta.json.bind.annotation.JsonbSubtype;
import jakarta.json.bind.annotation.JsonbTypeInfo;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.ListIterator;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Checks that parsed JSON fits a type. Properties may have been added to a class or removed from it. */
final class JsonFit {
    private JsonFit() {}

    static void check(@Nullable Object json, DeclaredType type) {
        Class<?> raw = type.raw();
        if (json == null) {
            require(!raw.isPrimitive(), "is null", raw);
            return;
        }
        JsonClass model = JsonClass.of(raw);
        if (raw == Object.class || model.isCustomised() || model.isJsonValue()) {
            return;
        }
        if (raw == Optional.class) {
            check(json, type.content());
        } else if (raw.isArray() || Collection.class.isAssignableFrom(raw)) {
            require(json instanceof List, "is not an array", raw);
            checkElements((List<?>) json, type);
        } else if (Map.class.isAssignableFrom(raw)) {
            checkMap(json, type);
        } else if (!model.isOpaque()) {
            if (json instanceof Map<?, ?> members) {
                checkObject(members, type, model);
            } else {
                // JSON-B writes an application's subclass of Number or Date, for one, as it writes the superclass.
                require(!(json instanceof List) && extendsBuiltIn(raw), "is not an object", raw);
            }
        } else if (json instanceof List || json instanceof Map) {
            require(!JsonScalars.isScalar(raw), "is an array or an object", raw);
        } else {
            require(JsonScalars.fits(json, raw), "is a value out of range or of another kind", raw);
        }
    }

    private static void checkPart(@Nullable Object json, DeclaredType type, UnaryOperator<Misfit> place) {
        try {
            check(json, type);
        } catch (Misfit misfit) {
            throw place.apply(misfit);
        }
    }

    private static boolean extendsBuiltIn(Class<?> type) {
        Class<?> parent = type.getSuperclass();
        return parent != null
                && parent != Object.class
                && parent != Record.class
                && (DeclaredType.isBuiltIn(parent) || extendsBuiltIn(parent));
    }

    private static void checkElements(List<?> elements, DeclaredType type) {
        DeclaredType content = type.content();
        for (ListIterator<?> each = elements.listIterator(); each.hasNext(); ) {
            checkPart(each.next(), content, misfit -> misfit.inElement(each.previousIndex()));
        }
        if (Set.class.isAssignableFrom(type.raw()) && JsonScalars.isScalar(content.raw())) {
            require(new HashSet<>(elements).size() == elements.size(), "has duplicates", type.raw());
        }
    }

    private static void checkMap(Object json, DeclaredType type) {
        DeclaredType key = type.argument(Map.class, 0);
        DeclaredType value = type.content();
        if (json instanceof Map<?, ?> members) {
            members.values().forEach(member -> checkPart(member, value, Misfit::inSomeElement));
            return;
        }
        // Yasson writes a map as an array of entries if a key is null or cannot be the name of a member.
        require(json instanceof List, "is not an object", type.raw());
        for (Object element : (List<?>) json) {
            if (!(element instanceof Map<?, ?> entry) || !Set.of("key", "value").containsAll(entry.keySet())) {
                throw misfit("is not an object", type.raw());
            }
            checkPart(entry.get("key"), key, Misfit::inSomeElement);
            checkPart(entry.get("value"), value, Misfit::inSomeElement);
        }
    }

    private static void checkObject(Map<?, ?> members, DeclaredType type, JsonClass model) {
        boolean anyKnown = false;
        for (JsonbTypeInfo info : model.typeInfos()) {
            Object alias = members.get(info.key().isEmpty() ? "@type" : info.key());
            anyKnown |= alias != null;
            for (JsonbSubtype subtype : info.value()) {
                if (subtype.alias().equals(alias)
                        && subtype.type() != type.raw()
                        && type.raw().isAssignableFrom(subtype.type())) {
                    check(members, DeclaredType.of(subtype.type()));
                    return;
                }
            }
        }
        if (!model.isConstructible()) {
            throw new Misfit(
                    "is a " + type.raw().getName() + ", which JSON-B cannot construct. Make that a record, or give it"
                            + " a public constructor without arguments, a @JsonbCreator or a @JsonbTypeInfo.");
        }
        boolean anyDropped = false;
        for (Map.Entry<?, ?> member : members.entrySet()) {
            JsonProperty property = model.readFrom(member.getKey());
            anyKnown |= property != null;
            anyDropped |= property == null && member.getValue() != null;
            if (property != null && !property.customised()) {
                checkPart(member.getValue(), type.resolve(property.readType()), it -> it.inProperty(property.name()));
            }
        }
        if (anyDropped && !anyKnown) {
            throw new Misfit("has only properties that " + type.raw().getName()
                    + " does not know. Use the class that has them.");
        }
    }

    private static void require(boolean fits, String problem, Class<?> type) {
        if (!fits) {
            throw misfit(problem, type);
        }
    }

    private static Misfit misfit(String problem, Class<?> type) {
        return new Misfit(problem + ", so " + type.getTypeName()
                + " cannot hold it. Declare a type that can, or correct the value.");
    }
}
