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

// Lists are loaded many at a time: one statement fetches a page of children for every item of a batch, for example.
// In this package, a listName says which kind of list is meant, such as "children". A cursor is valid only for lists of
// the name that it was made for. A listKey picks one list of that kind. It is the key of the item or group that the list
// belongs to, or store.NoOwner for a list that belongs to none, such as the result of a search.

// PageArgs asks for one page of a list.
type PageArgs struct {
	// First is the most nodes that the page may hold.
	First int
	// After is the cursor after which the page starts. It is empty for the first page.
	After string
	// IsCountOnly says that only TotalCount will be called, so the page's rows need not be loaded.
	IsCountOnly bool
	// SkipsEdges says that the page's edges will not be read, so what only an edge shows need not be loaded.
	SkipsEdges bool
	// SkipsItemDetails says that nothing will be read of the items on the page but their ids, types and permissions.
	SkipsItemDetails bool
}

// Page is one page of a list. Its nodes are the objects that the API shows, such as items.
type Page[N any] struct {
	Nodes []N
	// bookmarks has, for each node, the values by which the list is sorted. Cursors are made from them.
	bookmarks []store.Bookmark
	hasNext   bool
	listKey   int64
	request   *pageRequest
}

// PageInfo says where a page lies in its list.
type PageInfo struct {
	HasNextPage, HasPreviousPage bool
	StartCursor, EndCursor       *string
}

// pageRequest is what the pages that were loaded together share.
type pageRequest struct {
	reader   *Reader
	listName string
	args     PageArgs
	// count returns the length of one list. The first call counts all the lists, in one statement.
	count func(ctx context.Context, listKey int64) (int, error)
}

// PageInfo says where the page lies in its list.
func (p *Page[N]) PageInfo() *PageInfo {
	info := &PageInfo{HasNextPage: p.hasNext, HasPreviousPage: p.request.args.After != ""}
	if len(p.Nodes) > 0 {
		info.StartCursor, info.EndCursor = new(p.Cursor(0)), new(p.Cursor(len(p.Nodes)-1))
	}
	return info
}

// TotalCount returns the length of the whole list. It needs no statement if the page holds the whole list.
func (p *Page[N]) TotalCount(ctx context.Context) (int, error) {
	if !p.request.args.IsCountOnly && p.request.args.After == "" && !p.hasNext {
		return len(p.Nodes), nil
	}
	return p.request.count(ctx, p.listKey)
}

// shiftSeparator comes before the second part of a cursor. Only the lists of an item's children and relations have that part.
// They are sorted by position, the number that orders a child among its siblings, and the cursor holds such a number. When a
// sibling needs room, positions are shifted, and the store records the shift. The second part names the latest shift when the
// cursor was made, so that the store can apply later shifts to the position in the cursor.
const shiftSeparator = "."

func isInPositionOrder(listName string) bool {
	return listName == childrenList || listName == relationsList
}

// After returns the cursor after which this page starts. It is empty for the first page.
func (p *Page[N]) After() string { return p.request.args.After }

// Cursor returns the cursor of the node at an index.
func (p *Page[N]) Cursor(i int) string {
	sealer, listName, bookmark := p.request.reader.cursors, p.request.listName, p.bookmarks[i]
	cursor := sealer.Seal(listName, bookmark.Position, bookmark.Key)
	if isInPositionOrder(listName) {
		const noPosition = 0
		cursor += shiftSeparator + sealer.Seal(listName+shiftSeparator, noPosition, bookmark.LastShift)
	}
	return cursor
}

// openCursor decodes what Page.Cursor returned. It refuses a cursor that was made for another kind of list.
func (r *Reader) openCursor(listName, cursor string) (bookmark store.Bookmark, err error) {
	cursor, shift, hasShift := strings.Cut(cursor, shiftSeparator)
	bookmark.Position, bookmark.Key, err = r.cursors.Open(listName, cursor)
	if err == nil && hasShift {
		_, bookmark.LastShift, err = r.cursors.Open(listName+shiftSeparator, shift)
	}
	return bookmark, err
}

// listSource gives rows of type R for several lists at once, by list key. The store's lists implement it, as does
// sliceLists.
type listSource[K ~int64, R any] interface {
	Pages(context.Context, store.PageRange) (map[K][]store.ListEntry[R], error)
	Counts(context.Context) (map[K]int, error)
}

// pageSet has one page of each of several lists. K is the type of the list keys, R of the rows, and N of the nodes made
// from the rows.
type pageSet[K ~int64, R, N any] struct {
	request *pageRequest
	bounds  map[K]pageBounds
	// rows, bookmarks and nodes run in parallel, and hold all the pages one after another. bounds says where each page is.
	rows      []R
	bookmarks []store.Bookmark
	nodes     []N
}

// pageBounds says that a page is the range [from:to] of a pageSet's slices, and whether its list goes on.
type pageBounds struct {
	from, to int
	hasNext  bool
}

// pageAndRowsOf returns one list's page, and the rows behind its nodes. Both are empty for a list that was not loaded.
func (p *pageSet[K, R, N]) pageAndRowsOf(listKey K) (Page[N], []R) {
	b := p.bounds[listKey]
	return Page[N]{p.nodes[b.from:b.to], p.bookmarks[b.from:b.to], b.hasNext, int64(listKey), p.request}, p.rows[b.from:b.to]
}

// pageOf returns one list's page, which is empty for a list that was not loaded.
func (p *pageSet[K, R, N]) pageOf(listKey K) *Page[N] {
	page, _ := p.pageAndRowsOf(listKey)
	return &page
}

// loadPages loads one page of each list in the source. It calls toNodes once, with the rows of all the pages, so that
// the nodes form one batch. toNodes must return one node for each row, in order.
func loadPages[K ~int64, R, N any](
	ctx context.Context, r *Reader, listName string, args PageArgs, source listSource[K, R], toNodes func([]R) ([]N, error),
) (*pageSet[K, R, N], error) {
	var countsOnce session.Lazy[map[K]int]
	count := func(ctx context.Context, listKey int64) (int, error) {
		counts, err := countsOnce.Get(func() (map[K]int, error) { return source.Counts(ctx) })
		return counts[K(listKey)], err
	}
	p := &pageSet[K, R, N]{request: &pageRequest{reader: r, listName: listName, args: args, count: count}, bounds: map[K]pageBounds{}}
	span, err := r.rowsToFetch(listName, args)
	if err != nil || args.IsCountOnly {
		return p, err
	}
	r.listMutex.Lock()
	defer r.listMutex.Unlock()

	// Each list fetches one row beyond its page, to tell whether there is a next page. With pages of one node, that
	// makes two rows for each object in the response.
	maxRows := 2 * r.Limits.Objects
	// Asking for one row more than is left shows whether the limit is exceeded.
	span.TotalLimit = max(0, maxRows-r.rowsLoaded+1)
	entries, err := source.Pages(ctx, span)
	if err != nil {
		return nil, err
	}
	total := 0
	for _, list := range entries {
		total += len(list)
	}
	if r.rowsLoaded += total; r.rowsLoaded > maxRows {
		return nil, limits.Objects.Exceeded("the response would hold too many objects", r.Limits.Objects)
	}
	p.rows, p.bookmarks = make([]R, 0, total), make([]store.Bookmark, 0, total)
	for listKey, list := range entries {
		onPage := list[:min(len(list), args.First)]
		p.bounds[listKey] = pageBounds{len(p.rows), len(p.rows) + len(onPage), len(list) > args.First}
		for i := range onPage {
			p.rows, p.bookmarks = append(p.rows, onPage[i].Row), append(p.bookmarks, onPage[i].Bookmark)
		}
	}
	p.nodes, err = toNodes(p.rows)
	return p, err
}

// rowsToFetch checks the paging arguments, and returns which rows of each list to fetch: those of the page, and one
// more.
func (r *Reader) rowsToFetch(listName string, args PageArgs) (span store.PageRange, err error) {
	if args.First < 0 {
		return span, fault.BadInput.New("`first` cannot be negative")
	}
	if err := r.checkPageSize("`first` is too large", args.First); err != nil {
		return span, err
	}
	span.Limit = args.First + 1
	if args.After != "" {
		span.After, err = r.openCursor(listName, args.After)
	}
	return span, err
}

// checkPageSize returns an error with this message if size is above the limit on a page's size.
func (r *Reader) checkPageSize(message string, size int) error {
	if limit := r.Limits.PageSize; size > limit {
		return limits.PageSize.Exceeded(message, limit)
	}
	return nil
}

// sliceLists is a listSource whose rows are already loaded, for lists that are filtered in Go and not in SQL. Each slice
// must be sorted by its entries' keys.
type sliceLists[K ~int64, R any] map[K][]store.ListEntry[R]

// emptyList returns a source that has no rows, for a search that is known to find nothing.
func emptyList[R any]() listSource[int64, R] { return sliceLists[int64, R]{} }

func (lists sliceLists[K, R]) Pages(_ context.Context, span store.PageRange) (map[K][]store.ListEntry[R], error) {
	pages := map[K][]store.ListEntry[R]{}
	for listKey, list := range lists {
		if start := slices.IndexFunc(list, func(e store.ListEntry[R]) bool { return e.Bookmark.Key > span.After.Key }); start >= 0 {
			pages[listKey] = list[start:min(len(list), start+span.Limit)]
		}
	}
	return pages, nil
}

func (lists sliceLists[K, R]) Counts(context.Context) (map[K]int, error) {
	counts := map[K]int{}
	for listKey, list := range lists {
		counts[listKey] = len(list)
	}
	return counts, nil
}
