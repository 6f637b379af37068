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

// retryPeriod is how long a subscription waits before it reads again after an UNAVAILABLE or INTERNAL error.
const retryPeriod = 250 * time.Millisecond

// PermissionsEvent has the items on which the caller's permissions have changed.
type PermissionsEvent struct {
	// HiddenItemIDs lists the items that the caller no longer sees. In the first event, it lists the items that the
	// subscription names and the caller does not see.
	HiddenItemIDs []string
	items         []*query.Item
	// err is the error that ends the subscription. An event that has it is the last, and has nothing else.
	err error
	end func()
}

// Items returns the changed items that the caller sees, or the error that ends the subscription.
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
	// hub has all of this server's subscriptions. It signals waker when a change may concern this one.
	hub    *Hub
	waker  *waker
	caller session.Caller
	// itemIDs names the items to follow. It is nil if all items are followed.
	itemIDs []string
	// lastSent has, by item id, the permissions that were last sent on each visible item.
	lastSent                        map[string]perm.Permissions
	hasSentFirstEvent, hasSentError bool
}

// Subscribe follows the caller's permissions on these items until ctx ends. If itemIDs is nil, it follows all items.
// Anyone may call it.
func (h *Hub) Subscribe(ctx context.Context, caller session.Caller, itemIDs []string) (*Subscription, error) {
	if maxItems := h.limits.PageSize; len(itemIDs) > maxItems {
		return nil, limits.PageSize.Exceeded("the subscription names too many items", maxItems)
	}
	sub := &Subscription{hub: h, waker: h.add(), caller: caller, itemIDs: itemIDs}
	// A trial read makes any error show now. Its event is dropped, because keeping it until Next is called would hold a
	// connection.
	trial, err := sub.readChanges(ctx)
	if err != nil {
		h.remove(sub.waker)
		return nil, err
	}
	trial.End()
	sub.lastSent = map[string]perm.Permissions{}
	for _, id := range itemIDs {
		sub.lastSent[id] = perm.Permissions{} // The first event must report each of them, even as hidden.
	}
	context.AfterFunc(ctx, func() { h.remove(sub.waker) })
	return sub, nil
}

// Next returns the next event. The first event has the caller's present permissions, and each later call waits for a
// change. Call End on each event. Next returns nil when ctx ends, and after an event that carries an error.
func (sub *Subscription) Next(ctx context.Context) *PermissionsEvent {
	if sub.hasSentError {
		return nil
	}
	var retry <-chan time.Time
	if !sub.hasSentFirstEvent {
		retry = time.After(0)
	}
	for {
		select {
		case <-ctx.Done():
		case <-sub.waker.wake:
		case <-retry:
		}
		event, err := sub.readChanges(ctx)
		switch {
		case err == nil && (!sub.hasSentFirstEvent || len(event.items)+len(event.HiddenItemIDs) > 0):
			sub.hasSentFirstEvent = true
			return event
		case err == nil:
			event.End()
		case ctx.Err() != nil:
			return nil
		case slices.Contains([]fault.Code{fault.Unavailable, fault.Internal}, fault.From(err).Code):
			retry = time.After(retryPeriod)
		default:
			sub.hasSentError = true
			return &PermissionsEvent{err: err}
		}
	}
}

// readChanges returns what has changed since the last event. It first waits for a read slot: the slots bound how many
// subscriptions read at once. The returned event keeps the slot and a database connection until its End is called.
func (sub *Subscription) readChanges(ctx context.Context) (event *PermissionsEvent, err error) {
	hub := sub.hub
	select {
	case hub.readSlots <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	var endRead func()
	end := func() {
		if endRead != nil {
			endRead()
		}
		<-hub.readSlots
		if ctx.Err() != nil {
			hub.remove(sub.waker) // The waker was removed when ctx ended, but this read may have registered it again since.
		}
	}
	defer func() {
		if event == nil {
			end()
		}
	}()

	readCtx, cancel := context.WithTimeout(ctx, sub.hub.limits.RequestTime)
	defer cancel()
	// Until the read has shown which groups to follow, a change to any group must wake the subscription.
	hub.wakeOnAnyChange(sub.waker)
	var reader *query.Reader
	if reader, endRead, err = hub.openReader(readCtx, sub.caller); err != nil {
		return nil, err
	}
	if event, err = sub.diffWithLastSent(readCtx, reader); err != nil {
		return nil, err
	}
	event.end = end
	return event, nil
}

// diffWithLastSent returns an event that says how the caller's permissions differ from those last sent. It also updates
// lastSent, and tells the hub what should wake the subscription next.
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
			visible[row.ID] = permissions.ComparableAcrossTime(reader.Now)
			if visible[row.ID] != sub.lastSent[row.ID] {
				changed = append(changed, *row)
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(sub.lastSent)) {
		if !visible[id].IsVisible() {
			event.HiddenItemIDs = append(event.HiddenItemIDs, id)
		}
	}
	event.items, sub.lastSent = reader.NewItems(changed), visible
	sub.hub.wakeOn(sub.waker, groupsToFollow(reader.Session), wakeAt)
	return event, nil
}

// groupsToFollow lists the groups whose changes may concern a caller. For a user who does not exist yet, and so has no
// key, it returns nil, which stands for all groups.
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
) (rows []store.Item, nextReveal instant.Time, err error) {
	if sub.itemIDs != nil {
		rows, err = reader.Store.ItemsByID(ctx, reader.Viewer, sub.itemIDs...)
		slices.SortFunc(rows, func(a, b store.Item) int { return int(a.Key - b.Key) })
		return rows, instant.Never, err
	}
	maxItems := sub.hub.limits.Objects
	search, err := reader.Store.SearchItems(ctx, reader.Viewer, store.ItemSearch{})
	if err != nil {
		return nil, instant.Never, err
	}
	pages, err := search.Pages(ctx, store.PageRange{Limit: maxItems + 1, TotalLimit: maxItems + 1})
	if err != nil {
		return nil, instant.Never, err
	}
	// Pages are keyed by the item or group whose list they are. This list belongs to neither, so its key is NoOwner.
	if len(pages[store.NoOwner]) > maxItems {
		return nil, instant.Never, limits.Objects.Exceeded(
			"you see too many items to follow them all; name some in itemIds", maxItems)
	}
	nextReveal, err = reader.Store.NextScheduledViewTime(ctx, reader.Viewer)
	return collect.Map(pages[store.NoOwner], func(e store.ListEntry[*store.Item]) store.Item { return *e.Row }), nextReveal, err
}
