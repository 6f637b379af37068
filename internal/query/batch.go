package query

// Batch is the objects that were loaded together, such as all the items on one level of a tree. The first of them to
// be asked for a nested field has it loaded for all, so the number of statements depends only on the query's shape.
type Batch[T any] struct {
	Reader  *Reader
	Members []*T
}

// InBatch is embedded in each object that has nested fields.
type InBatch[T any] struct {
	batch *Batch[T]
	index int
}

// Batch returns the object's batch, and the object's index among the batch's members.
func (m *InBatch[T]) Batch() (*Batch[T], int) { return m.batch, m.index }

// Add makes an object a member, unless it is one already. The second argument is the InBatch that the object embeds.
func (b *Batch[T]) Add(object *T, embedded *InBatch[T]) {
	if embedded.batch != b {
		*embedded = InBatch[T]{b, len(b.Members)}
		b.Members = append(b.Members, object)
	}
}
