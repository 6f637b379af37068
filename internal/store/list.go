package store

import (
	"context"
	"slices"
)

// Bookmark marks one entry of a list, so that a page can start after it. A list is ordered by position and then by key.
type Bookmark struct {
	// Position is a child's position among its siblings. It is zero in all other lists.
	Position int
	Key      int64
	// LastShift is the key of the latest row of position_shifts when Position was read. Positions shift when a sibling
	// needs room, and the next page applies the later shifts to Position.
	LastShift int64
}

// ListEntry is a row of a list, with the bookmark that marks it.
type ListEntry[T any] struct {
	Bookmark Bookmark
	Row      T
}

// PageRange says which page of each list to read.
type PageRange struct {
	// After marks the entry after which the page starts. The zero value starts at the beginning.
	After Bookmark
	// Limit bounds the entries of each list, and TotalLimit those of all lists together.
	Limit, TotalLimit int
}

// Lists describes one kind of list for each of several items or groups, such as the children of some items. Each of
// those is the "owner" of its list, which has nothing to do with the right isOwner. K is an owner's key, and T a row.
// Nothing is read until Pages or Counts is called, and each takes one statement however many owners there are.
type Lists[K ~int64, T any] struct {
	q      *Queries
	owners []K
	read   reader[T]
	// from has the FROM and WHERE clauses of one owner's list, without the word FROM. It may use owner.key, @after_key
	// and @limit.
	from string
	// position and key are the SQL expressions that order the list. position is empty except for an item's children.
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
func (l Lists[K, T]) Pages(ctx context.Context, span PageRange) (map[K][]ListEntry[T], error) {
	pages := make(map[K][]ListEntry[T], len(l.owners))
	if len(l.owners) == 0 {
		return pages, nil
	}
	owner, bookmark := l.owners[0], Bookmark{}
	var statement string
	var targets []any
	switch {
	case l.position != "":
		statement, targets = l.pagesInPositionOrder(span), []any{&owner, &bookmark.LastShift, &bookmark.Position, &bookmark.Key}
	case len(l.owners) == 1 && owner == K(NoOwner):
		statement, targets = l.pageInKeyOrder()+` LIMIT least(@limit::bigint, @total::bigint)`, []any{&bookmark.Key}
	default:
		// A lateral join gives each owner's rows together, and in the subquery's order.
		statement = `SELECT owner.key, page.* FROM ` + fromOwners + `, LATERAL (` + l.pageInKeyOrder() + ` LIMIT @limit) page LIMIT @total`
		targets = []any{&owner, &bookmark.Key}
	}
	err := l.q.scan(ctx, statement, l.argsFor(span), append(targets, l.read.targets...), func() {
		pages[owner] = appendEntry(pages[owner], ListEntry[T]{bookmark, l.read.value()}, span.Limit)
	})
	return pages, err
}

const fromOwners = `unnest(@owners::bigint[]) owner(key)`

// pageInKeyOrder returns the SELECT of one list's keys and rows after @after_key, without its LIMIT.
func (l Lists[K, T]) pageInKeyOrder() string {
	order, isAfter := l.key, l.key+" > @after_key"
	if l.isReversed {
		order, isAfter = l.key+" DESC", "(@after_key::bigint = 0 OR "+l.key+" < @after_key)"
	}
	return `SELECT ` + l.key + `, ` + l.read.columns + `
	FROM ` + l.from + ` AND ` + isAfter + `
	ORDER BY ` + order
}

// pagesInPositionOrder returns the whole statement for lists of children. Each row starts with the owner's key, the
// owner's last shift, and the entry's position and key.
func (l Lists[K, T]) pagesInPositionOrder(span PageRange) string {
	owners, order := fromOwners+joinLastShift, l.position+", "+l.key
	isAfter := "(" + order + ") > (@after_position, @after_key)"
	if span.After != (Bookmark{}) {
		owners, isAfter = owners+joinShiftedCursor, "("+order+") > (shifted.place_position, shifted.place_key)"
	}
	return `SELECT owner.key, last_shift.key, page.* FROM ` + owners + `, LATERAL (
		SELECT ` + order + `, ` + l.read.columns + `
	FROM ` + l.from + ` AND ` + isAfter + `
	ORDER BY ` + order + ` LIMIT @limit) page LIMIT @total`
}

// appendEntry appends to a page that can hold at most limit entries. It grows the page in large steps, because append's
// own would allocate five times what a long page needs.
func appendEntry[T any](page []ListEntry[T], entry ListEntry[T], limit int) []ListEntry[T] {
	const firstSize, growth = 12, 10
	if len(page) == cap(page) {
		size := min(max(firstSize, growth*len(page)), limit)
		page = slices.Grow(page, max(1, size-len(page)))
	}
	return append(page, entry)
}

// Counts returns the length of each owner's whole list.
func (l Lists[K, T]) Counts(ctx context.Context) (map[K]int, error) {
	a := l.argsFor(PageRange{})
	a["limit"] = nil
	count := readColumn[int]("(SELECT count(*) FROM " + l.from + ")")
	return selectMap[K](ctx, l.q, "owner.key", count, fromOwners, a)
}

// argsFor returns the list's own arguments together with those that select a page.
func (l Lists[K, T]) argsFor(span PageRange) args {
	a := args{
		"owners": l.owners, "limit": span.Limit, "total": span.TotalLimit,
		"after_position": span.After.Position, "after_key": span.After.Key, "after_shift": span.After.LastShift,
	}
	for name, value := range l.args {
		a[name] = value
	}
	return a
}

// NoOwner stands in for the owner of a list that belongs to no item or group, such as the result of a search.
const NoOwner int64 = 0

// withoutOwner is the value of Lists.owners for such a list.
var withoutOwner = []int64{NoOwner}
