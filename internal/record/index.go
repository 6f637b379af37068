package record

import "iter"

// Index finds the place of a record in a list of one kind, by its key as KeyOf spells it.
type Index struct {
	keys   []string
	places map[string]int32
	// next is the place after the one that was found last.
	next int
}

// NewIndex indexes this many records. Of several with one key, it finds any.
func NewIndex(records iter.Seq[Record], count int) *Index {
	// The keys share one string, so that a large roster does not make an object for each.
	const usualKeyBytes = 40
	spelled := make([]byte, 0, count*usualKeyBytes)
	ends := make([]int, 0, count)
	for r := range records {
		spelled = AppendKey(spelled, r)
		ends = append(ends, len(spelled))
	}
	index := &Index{keys: make([]string, len(ends)), places: make(map[string]int32, len(ends))}
	all, start := string(spelled), 0
	for place, end := range ends {
		index.keys[place], start = all[start:end], end
		index.places[index.keys[place]] = int32(place)
	}
	return index
}

// Find returns the place of the record with this key. Rows are mostly stored in the order in which a feed lists them,
// so it first tries the place after the last one found, which is several times quicker than the map.
func (x *Index) Find(key []byte) (place int, isFound bool) {
	if x.next < len(x.keys) && x.keys[x.next] == string(key) {
		x.next++
		return x.next - 1, true
	}
	found, isFound := x.places[string(key)]
	if isFound {
		x.next = int(found) + 1
	}
	return int(found), isFound
}

// Keys returns each record's key, in the order of the list.
func (x *Index) Keys() []string { return x.keys }

func (x *Index) hasRepeats() bool { return len(x.places) < len(x.keys) }
