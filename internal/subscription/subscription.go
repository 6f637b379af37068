package subscription

import (
	"context"
	"maps"
	"slices"
	"time"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/query"
	"canopy/internal/session"
	"canopy/internal/store"
)

const retryPeriod = 250 * time.Millisecond

// PermissionsEvent has the items on which the caller's permissions have changed.
type PermissionsEvent struct {
	HiddenItemIDs []string
	items         []*query.Item
	// err is set on a last event, which has nothing else.
	err error
	end func()
}

// Items returns the changed items that the caller sees. On a last event, it returns the error that ends the
// subscription.
func (e *PermissionsEvent) Items() ([]*query.Item, error) { return e.items, e.err }

// End gives back the connection from which the event's fields are read. Call it once, before sending the event.
func (e *PermissionsEvent) End() {
	if e.end != nil {
		e.end()
	}
}

// Subscription follows the caller's permissions. It reads only when it is asked for an event, so it holds no
// connection while its client is slow to take the previous one.
type Subscription struct {
	hub     *Hub
	watcher *watcher
	caller  session.Caller
	// itemIDs names the items to follow. It is nil if all items are followed.
	itemIDs []string
	// known has the permissions last sent, on the items that are visible.
	known            map[string]perm.Permissions
	hasBegun, isOver bool
}

// Subscribe follows the caller's permissions on these items, or on all if nil, until ctx ends. Anyone may call it.
func (h *Hub) Subscribe(ctx context.Context, caller session.Caller, itemIDs []string) (*Subscription, error) {
	if bound := h.limits.PageSize; len(itemIDs) > bound {
		return nil, limits.PageSize.Exceeded("the subscription names too many items", bound)
	}
	sub := &Subscription{hub: h, watcher: h.add(), caller: caller, itemIDs: itemIDs}
	// A trial read brings up any error now. Its event is not kept, as it would hold a connection until it was asked for.
	trial, err := sub.readChanges(ctx)
	if err != nil {
		h.remove(sub.watcher)
		return nil, err
	}
	trial.End()
	sub.known = map[string]perm.Permissions{}
	for _, id := range itemIDs {
		sub.known[id] = perm.Permissions{} // The first event must report each of them, even as hidden.
	}
	context.AfterFunc(ctx, func() { h.remove(sub.watcher) })
	return sub, nil
}

// Next returns the caller's permissions at first, and then waits for each change. The caller must End the event.
// It returns nil when ctx ends, and after an event that carries an error.
func (sub *Subscription) Next(ctx context.Context) *PermissionsEvent {
	if sub.isOver {
		return nil
	}
	var retry <-chan time.Time
	if !sub.hasBegun {
		retry = time.After(0)
	}
	for {
		select {
		case <-ctx.Done():
		case <-sub.watcher.wake:
		case <-retry:
		}
		event, err := sub.readChanges(ctx)
		switch {
		case err == nil && (!sub.hasBegun || len(event.items)+len(event.HiddenItemIDs) > 0):
			sub.hasBegun = true
			return event
		case err == nil:
			event.End()
		case ctx.Err() != nil:
			return nil
		case slices.Contains([]fault.Code{fault.Unavailable, fault.Internal}, fault.From(err).Code):
			retry = time.After(retryPeriod)
		default:
			sub.isOver = true
			return &PermissionsEvent{err: err}
		}
	}
}

// readChanges waits for its turn among the subscriptions, and returns an event that keeps the turn until it ends.
func (sub *Subscription) readChanges(ctx context.Context) (event *PermissionsEvent, err error) {
	hub := sub.hub
	select {
	case hub.reading <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	var endRead func()
	end := func() {
		if endRead != nil {
			endRead()
		}
		<-hub.reading
		if ctx.Err() != nil {
			hub.remove(sub.watcher) // Reading may have put it back after it was removed.
		}
	}
	defer func() {
		if event == nil {
			end()
		}
	}()

	bounded, cancel := context.WithTimeout(ctx, sub.hub.limits.RequestTime)
	defer cancel()
	hub.expect(sub.watcher, nil, instant.Never)
	var reader *query.Reader
	if reader, endRead, err = hub.begin(bounded, sub.caller); err != nil {
		return nil, err
	}
	if event, err = sub.diffWithLastSent(bounded, reader); err != nil {
		return nil, err
	}
	event.end = end
	return event, nil
}

// diffWithLastSent returns how the caller's permissions differ from those last sent, and notes what should wake it next.
func (sub *Subscription) diffWithLastSent(ctx context.Context, reader *query.Reader) (*PermissionsEvent, error) {
	rows, wakeAt, err := sub.load(ctx, reader)
	if err != nil {
		return nil, err
	}
	event, visible := &PermissionsEvent{}, map[string]perm.Permissions{}
	var changed []store.Item
	for i := range rows {
		row := &rows[i]
		wakeAt = instant.Earliest(wakeAt, row.Held.NextChange(reader.Now))
		if permissions := reader.Evaluate(row); permissions.IsVisible() {
			visible[row.ID] = permissions.Timeless(reader.Now)
			if visible[row.ID] != sub.known[row.ID] {
				changed = append(changed, *row)
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(sub.known)) {
		if !visible[id].IsVisible() {
			event.HiddenItemIDs = append(event.HiddenItemIDs, id)
		}
	}
	event.items, sub.known = reader.NewItems(changed), visible
	sub.hub.expect(sub.watcher, groupsToFollow(reader.Session), wakeAt)
	return event, nil
}

// groupsToFollow lists the groups whose changes may concern a caller. It is nil, which stands for all, for a user
// who does not exist, because that user's key is not known yet.
func groupsToFollow(caller *session.Session) []perm.GroupKey {
	if caller.IsNewUser() {
		return nil
	}
	groups := slices.Concat(caller.User.Ancestors, caller.Viewer.Ancestors)
	if caller.Sender != nil {
		groups = append(groups, caller.Sender.Key)
	}
	return groups
}

// load returns the followed items, and the next instant at which a schedule will reveal an item that is not among them.
// That instant is Never if there is none, or if the subscription names its items.
func (sub *Subscription) load(
	ctx context.Context, reader *query.Reader,
) (rows []store.Item, nextOpening instant.Time, err error) {
	if sub.itemIDs != nil {
		rows, err = reader.Store.ItemsByID(ctx, reader.Viewer, sub.itemIDs...)
		slices.SortFunc(rows, func(a, b store.Item) int { return int(a.Key - b.Key) })
		return rows, instant.Never, err
	}
	bound := sub.hub.limits.Objects
	all, err := reader.Store.SearchItems(ctx, reader.Viewer, store.ItemSearch{})
	if err != nil {
		return nil, instant.Never, err
	}
	pages, err := all.Pages(ctx, store.Span{Limit: bound + 1, Total: bound + 1})
	if err != nil {
		return nil, instant.Never, err
	}
	if len(pages[store.Root]) > bound {
		return nil, instant.Never, limits.Objects.Exceeded(
			"you see too many items to follow them all; name some in itemIds", bound)
	}
	nextOpening, err = reader.Store.NextOpening(ctx, reader.Viewer)
	return collect.Map(pages[store.Root], func(e store.Entry[store.Item]) store.Item { return e.Row }), nextOpening, err
}
