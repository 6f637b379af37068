package query

import (
	"context"
	"slices"
	"strings"

	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/session"
	"canopy/internal/store"
)

// PageArgs asks for one page of a list.
type PageArgs struct {
	First int
	// After is empty for the first page.
	After string
	// IsCountOnly says that nothing but the total will be read.
	IsCountOnly bool
}

// Page is one page of a list.
type Page[N any] struct {
	Nodes   []N
	places  []store.Place
	hasNext bool
	owner   int64
	listing *listing
}

// PageInfo says where a page lies in its list.
type PageInfo struct {
	HasNextPage, HasPreviousPage bool
	StartCursor, EndCursor       *string
}

// listing is what the pages that were loaded together share.
type listing struct {
	reader *Reader
	// name ties cursors to one kind of list.
	name string
	args PageArgs
	// count returns the length of one owner's list. Its first call counts them all.
	count func(ctx context.Context, owner int64) (int, error)
}

// PageInfo says where the page lies in its list.
func (p *Page[N]) PageInfo() *PageInfo {
	info := &PageInfo{HasNextPage: p.hasNext, HasPreviousPage: p.listing.args.After != ""}
	if len(p.Nodes) > 0 {
		info.StartCursor, info.EndCursor = new(p.Cursor(0)), new(p.Cursor(len(p.Nodes)-1))
	}
	return info
}

// TotalCount returns the length of the whole list.
func (p *Page[N]) TotalCount(ctx context.Context) (int, error) {
	if !p.listing.args.IsCountOnly && p.listing.args.After == "" && !p.hasNext {
		return len(p.Nodes), nil
	}
	return p.listing.count(ctx, p.owner)
}

// The cursor of a list in position order has a second part, which holds the last shift of those positions.
const shiftSeparator = "."

func isInPositionOrder(list string) bool { return list == childrenList || list == relationsList }

// After returns the cursor that was given for this page, which is empty for the first.
func (p *Page[N]) After() string { return p.listing.args.After }

// Cursor returns the cursor of the node at an index.
func (p *Page[N]) Cursor(i int) string {
	sealer, list, place := p.listing.reader.cursors, p.listing.name, p.places[i]
	cursor := sealer.Seal(list, place.Position, place.Key)
	if isInPositionOrder(list) {
		cursor += shiftSeparator + sealer.Seal(list+shiftSeparator, 0, place.LastShift)
	}
	return cursor
}

func (r *Reader) openCursor(list, cursor string) (place store.Place, err error) {
	cursor, shift, hasShift := strings.Cut(cursor, shiftSeparator)
	place.Position, place.Key, err = r.cursors.Open(list, cursor)
	if err == nil && hasShift {
		_, place.LastShift, err = r.cursors.Open(list+shiftSeparator, shift)
	}
	return place, err
}

// lists has one list for each of several owners, such as the children of some items. It is in SQL or in memory.
type lists[K ~int64, R any] interface {
	Pages(context.Context, store.Span) (map[K][]store.Entry[R], error)
	Counts(context.Context) (map[K]int, error)
}

// pages has one page of rows for each owner, and the nodes made from the rows.
type pages[K ~int64, R, N any] struct {
	listing *listing
	owners  map[K]pageBounds
	rows    []R
	places  []store.Place
	nodes   []N
}

type pageBounds struct {
	from, to int
	hasNext  bool
}

// of returns an owner's page and its rows. They are empty for an owner that was not listed.
func (p *pages[K, R, N]) of(owner K) (Page[N], []R) {
	b := p.owners[owner]
	return Page[N]{p.nodes[b.from:b.to], p.places[b.from:b.to], b.hasNext, int64(owner), p.listing}, p.rows[b.from:b.to]
}

// pageOf returns an owner's page without its rows.
func (p *pages[K, R, N]) pageOf(owner K) *Page[N] {
	page, _ := p.of(owner)
	return &page
}

// loadPages loads one page of each list, and turns all their rows into nodes at once.
func loadPages[K ~int64, R, N any](
	ctx context.Context, r *Reader, name string, args PageArgs, from lists[K, R], toNodes func([]R) ([]N, error),
) (*pages[K, R, N], error) {
	var countsOnce session.Lazy[map[K]int]
	count := func(ctx context.Context, owner int64) (int, error) {
		counts, err := countsOnce.Get(func() (map[K]int, error) { return from.Counts(ctx) })
		return counts[K(owner)], err
	}
	p := &pages[K, R, N]{listing: &listing{reader: r, name: name, args: args, count: count}, owners: map[K]pageBounds{}}
	span, err := r.span(name, args)
	if err != nil || args.IsCountOnly {
		return p, err
	}
	r.listing.Lock()
	defer r.listing.Unlock()

	// Each list gives one row more than its page, to tell whether there is a next; so the budget is doubled.
	budget := 2 * r.Limits.Objects
	span.Total = max(0, budget-r.rowsListed+1)
	entries, err := from.Pages(ctx, span)
	if err != nil {
		return nil, err
	}
	total := 0
	for _, list := range entries {
		total += len(list)
	}
	if r.rowsListed += total; r.rowsListed > budget {
		return nil, limits.Objects.Exceeded("the response would hold too many objects", r.Limits.Objects)
	}
	p.rows, p.places = make([]R, 0, total), make([]store.Place, 0, total)
	for owner, list := range entries {
		onPage := list[:min(len(list), args.First)]
		p.owners[owner] = pageBounds{len(p.rows), len(p.rows) + len(onPage), len(list) > args.First}
		for i := range onPage {
			p.rows, p.places = append(p.rows, onPage[i].Row), append(p.places, onPage[i].Place)
		}
	}
	p.nodes, err = toNodes(p.rows)
	return p, err
}

func (r *Reader) span(name string, args PageArgs) (span store.Span, err error) {
	if args.First < 0 {
		return span, fault.BadInput.New("`first` cannot be negative")
	}
	if err := r.checkPageSize("`first` is too large", args.First); err != nil {
		return span, err
	}
	span.Limit = args.First + 1
	if args.After != "" {
		span.After, err = r.openCursor(name, args.After)
	}
	return span, err
}

func (r *Reader) checkPageSize(what string, size int) error {
	if bound := r.Limits.PageSize; size > bound {
		return limits.PageSize.Exceeded(what, bound)
	}
	return nil
}

// listsInMemory holds lists that a rule has already filtered, each in order of key.
type listsInMemory[K ~int64, R any] map[K][]store.Entry[R]

func (d listsInMemory[K, R]) Pages(_ context.Context, span store.Span) (map[K][]store.Entry[R], error) {
	pages := map[K][]store.Entry[R]{}
	for owner, list := range d {
		if start := slices.IndexFunc(list, func(e store.Entry[R]) bool { return e.Place.Key > span.After.Key }); start >= 0 {
			pages[owner] = list[start:min(len(list), start+span.Limit)]
		}
	}
	return pages, nil
}

func (d listsInMemory[K, R]) Counts(context.Context) (map[K]int, error) {
	counts := map[K]int{}
	for owner, list := range d {
		counts[owner] = len(list)
	}
	return counts, nil
}
