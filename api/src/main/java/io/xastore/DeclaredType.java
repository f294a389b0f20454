package io.xastore;

import java.lang.reflect.GenericArrayType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The type of a property or an element, with its type variables resolved. The one argument of an array is its component. */
record DeclaredType(Class<?> raw, List<DeclaredType> arguments) {
    static final DeclaredType UNTYPED = of(Object.class);

    static DeclaredType of(Class<?> type) {
        return new DeclaredType(type, type.isArray() ? List.of(of(type.getComponentType())) : List.of());
    }

    /** Resolves a type that is written in this class or in one of its supertypes. */
    DeclaredType resolve(Type type) {
        if (type instanceof Class<?> plain) {
            return of(plain);
        }
        if (type instanceof ParameterizedType generic) {
            return new DeclaredType(
                    (Class<?>) generic.getRawType(),
                    Arrays.stream(generic.getActualTypeArguments())
                            .map(this::resolve)
                            .toList());
        }
        if (type instanceof GenericArrayType array) {
            DeclaredType component = resolve(array.getGenericComponentType());
            return new DeclaredType(component.raw.arrayType(), List.of(component));
        }
        if (type instanceof WildcardType wildcard) {
            return resolve(wildcard.getUpperBounds()[0]);
        }
        if (type instanceof TypeVariable<?> variable && variable.getGenericDeclaration() instanceof Class<?> owner) {
            return argument(owner, List.of(owner.getTypeParameters()).indexOf(variable));
        }
        return UNTYPED;
    }

    /** Returns the type of the elements of an array or a collection, the values of a map, or what an Optional holds. */
    DeclaredType content() {
        if (raw.isArray() || raw == Optional.class) {
            return argument(raw, 0);
        }
        return Map.class.isAssignableFrom(raw) ? argument(Map.class, 1) : argument(Iterable.class, 0);
    }

    DeclaredType argument(Class<?> owner, int index) {
        if (raw == owner) {
            return index < arguments.size() ? arguments.get(index) : UNTYPED;
        }
        if (owner.isAssignableFrom(raw)) {
            List<Type> supertypes = new ArrayList<>(List.of(raw.getGenericInterfaces()));
            Optional.ofNullable(raw.getGenericSuperclass()).ifPresent(supertypes::add);
            for (Type supertype : supertypes) {
                Type erased = supertype instanceof ParameterizedType generic ? generic.getRawType() : supertype;
                if (owner.isAssignableFrom((Class<?>) erased)) {
                    return resolve(supertype).argument(owner, index);
                }
            }
        }
        return UNTYPED;
    }

    /** Returns what is left inside all arrays and containers of the JDK. */
    Class<?> innermost() {
        return raw.isArray() || (isBuiltIn(raw) && isContainer(raw)) ? content().innermost() : raw;
    }

    static boolean isContainer(Class<?> type) {
        return type == Optional.class || Collection.class.isAssignableFrom(type) || Map.class.isAssignableFrom(type);
    }

    static boolean isBuiltIn(Class<?> type) {
        return type.getClassLoader() == null || type.getClassLoader() == ClassLoader.getPlatformClassLoader();
    }
}
