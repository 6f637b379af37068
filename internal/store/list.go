package store

import "context"

// Place is where an entry lies in its list, which is ordered by position and then by key.
type Place struct {
	Position int
	Key      int64
	// LastShift is the latest shift of the list's positions that Position takes into account.
	LastShift int64
}

// Entry is a row of a list.
type Entry[T any] struct {
	Place Place
	Row   T
}

// Span asks for the entries after a place. The zero Place is before all.
type Span struct {
	After Place
	// Limit bounds the entries of each list, and Total those of all lists together.
	Limit, Total int
}

// Lists is the same list for each of several owners, such as the children of some items.
// Each method takes one statement, however many the owners are.
type Lists[K ~int64, T any] struct {
	q      *Queries
	owners []K
	read   reader[T]
	// from has the FROM and WHERE clauses of one list. It may use owner.key, @after_key and @limit.
	from string
	// key orders the list, after position if that is set. Only an item's children have positions.
	position, key string
	args          args
	isReversed    bool
}

// Reversed returns the same lists from the highest key down. They must have no positions.
func (l Lists[K, T]) Reversed() Lists[K, T] {
	l.isReversed = true
	return l
}

// Pages returns one page of each owner's list. An owner with no entries in the span is left out.
func (l Lists[K, T]) Pages(ctx context.Context, span Span) (map[K][]Entry[T], error) {
	pages := make(map[K][]Entry[T], len(l.owners))
	if len(l.owners) == 0 {
		return pages, nil
	}
	owners, lastShift := `unnest(@owners::bigint[]) owner(key)`, "0"
	place, order, isAfter := "0, "+l.key, l.key, l.key+" > @after_key"
	if l.isReversed {
		order, isAfter = l.key+" DESC", "(@after_key::bigint = 0 OR "+l.key+" < @after_key)"
	}
	if l.position != "" {
		owners, lastShift = owners+joinLastShift, "last_shift.key"
		order = l.position + ", " + l.key
		place, isAfter = order, "("+order+") > (@after_position, @after_key)"
		if span.After != (Place{}) {
			owners, isAfter = owners+joinShiftedPlace, "("+order+") > (shifted.place_position, shifted.place_key)"
		}
	}
	a := l.bound(span)
	var owner K
	var at Place
	targets := append([]any{&owner, &at.LastShift, &at.Position, &at.Key}, l.read.targets...)
	// A lateral join gives each owner's rows together, and in the subquery's order.
	err := l.q.scan(ctx, `SELECT owner.key, `+lastShift+`, page.* FROM `+owners+`, LATERAL (
		SELECT `+place+`, `+l.read.columns+`
	FROM `+l.from+` AND `+isAfter+`
	ORDER BY `+order+` LIMIT @limit) page LIMIT @total`,
		a, targets, func() { pages[owner] = append(pages[owner], Entry[T]{at, l.read.value()}) })
	return pages, err
}

// Counts returns the length of each owner's whole list.
func (l Lists[K, T]) Counts(ctx context.Context) (map[K]int, error) {
	a := l.bound(Span{})
	a["limit"] = nil
	count := column[int]("(SELECT count(*) FROM " + l.from + ")")
	return selectMap[K](ctx, l.q, "owner.key", count, `unnest(@owners::bigint[]) owner(key)`, a)
}

func (l Lists[K, T]) bound(span Span) args {
	a := args{
		"owners": l.owners, "limit": span.Limit, "total": span.Total,
		"after_position": span.After.Position, "after_key": span.After.Key, "after_shift": span.After.LastShift,
	}
	for name, value := range l.args {
		a[name] = value
	}
	return a
}

// Root is the owner of a list that belongs to no item or group, such as the result of a search.
const Root int64 = 0

var rootOwner = []int64{Root}
