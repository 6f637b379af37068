package query

// Batch is the objects that were loaded together, such as all the items on one level of a tree. When a nested field is
// first asked of one object, it is loaded for the whole batch. So the number of SQL statements depends only on the
// query's shape.
type Batch[T any] struct {
	Reader  *Reader
	Members []*T
}

// InBatch is embedded in each object that has nested fields. It records which batch the object belongs to.
type InBatch[T any] struct {
	batch *Batch[T]
	index int
}

// Batch returns the object's batch, and the object's index among the batch's members.
func (m *InBatch[T]) Batch() (*Batch[T], int) { return m.batch, m.index }

// Add appends an object to the batch, unless it is already there. embedded must point to the object's own InBatch, as in
// batch.Add(item, &item.InBatch).
func (b *Batch[T]) Add(object *T, embedded *InBatch[T]) {
	if embedded.batch != b {
		*embedded = InBatch[T]{b, len(b.Members)}
		b.Members = append(b.Members, object)
	}
}
