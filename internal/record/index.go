package record

import "iter"

// Index finds a record's position in a list of records of one kind. It looks records up by the key that KeyOf gives.
type Index struct {
	keys      []string
	positions map[string]int32
	// next is the position after that of the record that Find found last.
	next int
}

// NewIndex indexes the records. Their count is only used to reserve memory. If several records have the same key, Find
// may return any of them.
func NewIndex(records iter.Seq[Record], count int) *Index {
	// The keys share one string, so that a large roster does not need an allocation for each key.
	const usualKeyBytes = 40
	encoded := make([]byte, 0, count*usualKeyBytes)
	ends := make([]int, 0, count)
	for r := range records {
		encoded = AppendKey(encoded, r)
		ends = append(ends, len(encoded))
	}
	index := &Index{keys: make([]string, len(ends)), positions: make(map[string]int32, len(ends))}
	all, start := string(encoded), 0
	for position, end := range ends {
		index.keys[position], start = all[start:end], end
		index.positions[index.keys[position]] = int32(position)
	}
	return index
}

// Find returns the position of the record with this key, or false if there is none. Rows are mostly stored in the order
// in which a feed lists them, so it first tries the position after the last one found, which is several times quicker
// than the map.
func (x *Index) Find(key []byte) (position int, isFound bool) {
	if x.next < len(x.keys) && x.keys[x.next] == string(key) {
		x.next++
		return x.next - 1, true
	}
	found, isFound := x.positions[string(key)]
	if isFound {
		x.next = int(found) + 1
	}
	return int(found), isFound
}

// Keys returns each record's key, in the order of the list.
func (x *Index) Keys() []string { return x.keys }

func (x *Index) hasRepeats() bool { return len(x.positions) < len(x.keys) }
