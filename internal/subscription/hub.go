// Package subscription sends live updates of a caller's permissions.
package subscription

import (
	"context"
	"slices"
	"sync"
	"time"

	"canopy/internal/instant"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/query"
	"canopy/internal/session"
	"canopy/internal/store"
)

// Servers learn of each other's changes by polling the audit log. Polling needs no connection of its own, works behind
// any connection pooler, catches up by itself after an outage, and costs writers nothing.
const (
	// PollPeriod is how often Hub.Poll should be called.
	PollPeriod = 100 * time.Millisecond
	// maxConcurrentReads is the most subscriptions that read from the database at once. It leaves most connections to
	// requests when many subscriptions wake together.
	maxConcurrentReads = 4
)

// OpenEventReader signs a caller in, and returns the reader from which one event is read. Calling end gives back the
// reader's connection.
type OpenEventReader func(context.Context, session.Caller) (reader *query.Reader, end func(), err error)

// Hub has this server's subscriptions, and wakes those that a change may concern.
type Hub struct {
	db         *store.DB
	limits     *limits.Limits
	openReader OpenEventReader

	// mu guards wakers, and each waker's groups and wakeAt.
	mu     sync.Mutex
	wakers map[*waker]struct{}
	// readSlots is a semaphore. It holds one value for each subscription that is reading.
	readSlots chan struct{}

	// auditPosition is the serial number of the last audit entry that Poll has seen, and polledAt is the time of that poll.
	// polledAt is Never while there are no subscriptions, and after a poll has failed.
	auditPosition int64
	polledAt      instant.Time
}

// waker wakes one subscription, and says when to do so.
type waker struct {
	// wake buffers one signal. So the changes that come while a client is slow are merged into one event.
	wake chan struct{}
	// groups lists the groups whose changes wake the subscription. It is nil while the subscription is reading, because
	// then any change may concern it.
	groups []perm.GroupKey
	// wakeAt is the next instant at which time alone may change the caller's permissions, or Never.
	wakeAt instant.Time
}

// NewHub returns a hub with no subscriptions. They get events only while Poll is called every PollPeriod.
func NewHub(db *store.DB, bounds *limits.Limits, openReader OpenEventReader) *Hub {
	return &Hub{
		db: db, limits: bounds, openReader: openReader,
		wakers: map[*waker]struct{}{}, readSlots: make(chan struct{}, maxConcurrentReads),
	}
}

// add registers a new waker, which any change wakes.
func (h *Hub) add() *waker {
	w := &waker{wake: make(chan struct{}, 1)}
	h.wakeOnAnyChange(w)
	return w
}

func (h *Hub) remove(w *waker) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.wakers, w)
}

// wakeOn registers a waker, and sets what wakes it: a change to one of these groups, or the coming of an instant. If
// groups is nil, a change to any group wakes it.
func (h *Hub) wakeOn(w *waker, groups []perm.GroupKey, at instant.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.wakers[w] = struct{}{}
	w.groups, w.wakeAt = groups, at
}

// wakeOnAnyChange registers a waker, and has a change to any group wake it.
func (h *Hub) wakeOnAnyChange(w *waker) { h.wakeOn(w, nil, instant.Never) }

func (h *Hub) isEmpty() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.wakers) == 0
}

// notify wakes each subscription that the activity may concern, or whose wakeAt has come.
func (h *Hub) notify(activity store.AuditActivity, now instant.Time) {
	isChanged := map[perm.GroupKey]bool{}
	for _, group := range activity.Subjects {
		isChanged[group] = true
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for w := range h.wakers {
		isConcerned := w.groups == nil && len(isChanged) > 0 ||
			slices.ContainsFunc(w.groups, func(group perm.GroupKey) bool { return isChanged[group] })
		if activity.ConcernsEveryone || isConcerned || w.wakeAt.HasCome(now) {
			select {
			case w.wake <- struct{}{}:
			default:
			}
		}
	}
}

// Poll wakes the subscriptions whose permissions may have changed since the last call, through a write or through the
// passing of time.
func (h *Hub) Poll(ctx context.Context, now instant.Time) error {
	since := h.polledAt
	h.polledAt = instant.Never // If this poll fails or is skipped, the next poll wakes every subscription.
	if h.isEmpty() {
		return nil
	}
	activity, err := h.activityBetween(ctx, since, now)
	if err != nil {
		return err
	}
	h.auditPosition, h.polledAt = activity.Position, now
	h.notify(activity, now)
	return nil
}

// activityBetween returns the groups whose permissions may have changed since the last poll: those that new audit
// entries name, and those whose membership, manager's rights or scoped grant has ended. If since is Never, or the clock
// has gone back, it reports that everyone is concerned.
func (h *Hub) activityBetween(ctx context.Context, since, now instant.Time) (activity store.AuditActivity, err error) {
	q := h.db.Primary()
	// A committed audit entry can be read only once it has been given its serial number.
	if err := q.NumberAuditEntries(ctx); err != nil {
		return activity, err
	}
	if now.Before(since) { // This also holds if since is Never, which is after every instant.
		activity.ConcernsEveryone = true
		activity.Position, err = q.LastAuditPosition(ctx)
		return activity, err
	}
	if activity, err = q.AuditActivityAfter(ctx, h.auditPosition); err != nil {
		return activity, err
	}
	holders, err := q.HoldersOfEndedRights(ctx, since, now)
	if err != nil {
		return activity, err
	}
	activity.Subjects = append(activity.Subjects, holders...)
	expired, err := q.MembershipsExpiredBetween(ctx, since, now)
	for _, membership := range expired {
		// When a group's own membership ends, the stewards of the workspaces inside that group may change too.
		activity.ConcernsEveryone = activity.ConcernsEveryone || !membership.IsOfUser
		activity.Subjects = append(activity.Subjects, membership.Member)
	}
	return activity, err
}
