package access

// Batch is the objects that were loaded together. Whichever is first asked for a nested field has it loaded for all,
// so the number of statements depends on the query's shape, and neither on its width nor on timing.
type Batch[T any] struct {
	Session *Session
	Members []*T
}

// Member is embedded in each object of a Batch.
type Member[T any] struct {
	batch *Batch[T]
	index int
}

// InBatch returns the object's batch, and its index there.
func (m *Member[T]) InBatch() (*Batch[T], int) { return m.batch, m.index }

// add returns the Member that the object must embed.
func (b *Batch[T]) add(object *T) Member[T] {
	b.Members = append(b.Members, object)
	return Member[T]{b, len(b.Members) - 1}
}

// None is the argument of the nested fields that take none.
type None struct{}

func mapped[T, V any](all []T, convert func(T) V) []V {
	values := make([]V, len(all))
	for i, one := range all {
		values[i] = convert(one)
	}
	return values
}

// keysWhere returns the distinct keys, other than zero, of the objects that keep accepts. Nil keeps all.
func keysWhere[K ~int64, T any](all []T, key func(T) K, keep func(T) bool) (keys []K) {
	seen := make(map[K]bool, len(all))
	for _, one := range all {
		if k := key(one); k != 0 && !seen[k] && (keep == nil || keep(one)) {
			seen[k] = true
			keys = append(keys, k)
		}
	}
	return keys
}

func distinct[K ~int64](keys []K) []K { return keysWhere(keys, func(key K) K { return key }, nil) }

// orNil is the value of a nullable field whose zero value means none.
func orNil[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}
