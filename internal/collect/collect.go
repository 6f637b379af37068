// Package collect has the few operations on slices that the standard library lacks.
package collect

// Map returns one converted value for each element, in order.
func Map[T, V any](all []T, convert func(T) V) []V {
	values := make([]V, len(all))
	for i, element := range all {
		values[i] = convert(element)
	}
	return values
}

// KeysWhere returns the keys of the elements that keep accepts, each once, in the order of the elements. It leaves out
// the key zero, which stands for no item or group.
func KeysWhere[T any, K ~int64](all []T, key func(T) K, keep func(T) bool) []K {
	var keys []K
	seen := make(map[K]bool, len(all))
	for _, element := range all {
		if k := key(element); k != 0 && !seen[k] && keep(element) {
			seen[k] = true
			keys = append(keys, k)
		}
	}
	return keys
}

// Distinct returns each key once, in the order of first appearance, and leaves out the key zero.
func Distinct[K ~int64](keys []K) []K {
	return KeysWhere(keys, func(key K) K { return key }, func(K) bool { return true })
}

// Values returns a copy of what each pointer points to. It leaves out nil.
func Values[T any](pointers []*T) []T {
	values := make([]T, 0, len(pointers))
	for _, pointer := range pointers {
		if pointer != nil {
			values = append(values, *pointer)
		}
	}
	return values
}
