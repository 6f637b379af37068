package access

import (
	"context"
	"maps"
	"slices"
	"time"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/store"
)

const retryPeriod = 250 * time.Millisecond

// PermissionsEvent has the items on which the caller's permissions have changed.
type PermissionsEvent struct {
	HiddenItemIDs []string
	items         []*Item
	// err is set on a last event, which has nothing else.
	err error
}

// Items returns those that the caller sees, or the reason why the subscription ends.
func (e *PermissionsEvent) Items() ([]*Item, error) { return e.items, e.err }

// watch is one subscription.
type watch struct {
	service *Service
	watcher *watcher
	caller  Caller
	// itemIDs is nil to follow all items.
	itemIDs []string
	// known has the permissions last sent, on the items that are visible.
	known map[string]perm.Permissions
}

// Watch sends the caller's permissions on these items, or on all if nil, and then each change, until ctx ends.
// Anyone may call it.
func (s *Service) Watch(ctx context.Context, caller Caller, itemIDs []string) (<-chan *PermissionsEvent, error) {
	if bound := s.options.Limits.PageSize; len(itemIDs) > bound {
		return nil, limits.PageSize.Exceeded("the subscription names too many items", bound)
	}
	w := &watch{service: s, watcher: s.watchers.add(), caller: caller, itemIDs: itemIDs, known: map[string]perm.Permissions{}}
	for _, id := range itemIDs {
		w.known[id] = perm.Permissions{} // so that the first event reports each of them
	}
	first, err := w.look(ctx)
	if err != nil {
		s.watchers.remove(w.watcher)
		return nil, err
	}
	events := make(chan *PermissionsEvent)
	go func() {
		defer close(events)
		defer s.watchers.remove(w.watcher)
		for event := first; event != nil; event = w.next(ctx) {
			select {
			case events <- event:
			case <-ctx.Done():
				return
			}
			if event.err != nil {
				return
			}
		}
	}()
	return events, nil
}

// next waits for a change. It returns nil when ctx ends.
func (w *watch) next(ctx context.Context) *PermissionsEvent {
	var retry <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-w.watcher.wake:
		case <-retry:
		}
		event, err := w.look(ctx)
		switch {
		case err == nil && len(event.items)+len(event.HiddenItemIDs) > 0:
			return event
		case err == nil:
		case slices.Contains([]fault.Code{fault.Unavailable, fault.Internal}, fault.From(err).Code):
			retry = time.After(retryPeriod)
		default:
			return &PermissionsEvent{err: err}
		}
	}
}

// look compares the caller's permissions with those last sent, and says what should wake it next.
func (w *watch) look(ctx context.Context) (*PermissionsEvent, error) {
	watchers := w.service.watchers
	select {
	case watchers.looking <- struct{}{}:
		defer func() { <-watchers.looking }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	ctx, cancel := context.WithTimeout(ctx, w.service.options.Limits.RequestTime)
	defer cancel()

	watchers.expect(w.watcher, nil, instant.Never)
	s, err := w.service.Begin(ctx, w.caller, Intent{})
	if err != nil {
		return nil, err
	}
	rows, wakeAt, err := w.load(ctx, s)
	if err != nil {
		return nil, err
	}
	event, batch, visible := &PermissionsEvent{}, s.newItemBatch(0), map[string]perm.Permissions{}
	for i := range rows {
		row := &rows[i]
		wakeAt = instant.Earliest(wakeAt, row.Held.NextChange(s.now))
		if permissions := s.evaluate(row); permissions.IsVisible() {
			if visible[row.ID] = permissions.Timeless(s.now); visible[row.ID] != w.known[row.ID] {
				event.items = append(event.items, batch.of(row))
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(w.known)) {
		if !visible[id].IsVisible() {
			event.HiddenItemIDs = append(event.HiddenItemIDs, id)
		}
	}
	w.known = visible
	watchers.expect(w.watcher, slices.Concat(s.user.Ancestors, s.viewer.Ancestors), wakeAt)
	return event, nil
}

// load returns the followed items, and when a schedule will show one that is not among them.
func (w *watch) load(ctx context.Context, s *Session) (rows []store.Item, nextOpening instant.Time, err error) {
	if w.itemIDs != nil {
		rows, err = s.q.ItemsByID(ctx, s.viewer, w.itemIDs...)
		slices.SortFunc(rows, func(a, b store.Item) int { return int(a.Key - b.Key) })
		return rows, instant.Never, err
	}
	bound := w.service.options.Limits.Objects
	all, err := s.q.SearchItems(ctx, s.viewer, store.ItemSearch{})
	if err != nil {
		return nil, instant.Never, err
	}
	pages, err := all.Pages(ctx, store.Span{Limit: bound + 1, Total: bound + 1})
	if err != nil {
		return nil, instant.Never, err
	}
	if len(pages[store.Root]) > bound {
		return nil, instant.Never, limits.Objects.Exceeded("you see too many items to follow them all; name some in itemIds", bound)
	}
	nextOpening, err = s.q.NextOpening(ctx, s.viewer)
	return mapped(pages[store.Root], func(e store.Entry[store.Item]) store.Item { return e.Row }), nextOpening, err
}
