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

// Servers learn of each other's changes by following the audit log. That needs no connection of its own, works behind
// any pooler, catches up by itself after an outage, and asks nothing of writers.
const (
	PollPeriod = 100 * time.Millisecond
	// readingAtOnce leaves most connections to requests when many subscriptions wake together.
	readingAtOnce = 4
)

// BeginEvent signs a caller in for one event. Calling end gives back the connection that the reader uses.
type BeginEvent func(context.Context, session.Caller) (reader *query.Reader, end func(), err error)

// Hub has this server's subscriptions, and wakes those that a change may concern.
type Hub struct {
	db     *store.DB
	limits *limits.Limits
	begin  BeginEvent

	mu      sync.Mutex
	all     map[*watcher]struct{}
	reading chan struct{}

	// position and polledAt say how far the audit log and the clock have been followed. polledAt is zero while there
	// are no subscriptions.
	position int64
	polledAt instant.Time
}

// watcher says what should wake one subscription.
type watcher struct {
	// wake has room for one signal, so a slow client only makes events merge.
	wake chan struct{}
	// groups lists the groups whose changes wake the subscription. It is nil while the subscription is reading, because
	// then any change may concern it.
	groups []perm.GroupKey
	wakeAt instant.Time
}

// NewHub returns a hub with no subscriptions. They get events only while Poll is called every PollPeriod.
func NewHub(db *store.DB, bounds *limits.Limits, begin BeginEvent) *Hub {
	return &Hub{
		db: db, limits: bounds, begin: begin,
		all: map[*watcher]struct{}{}, reading: make(chan struct{}, readingAtOnce),
	}
}

func (h *Hub) add() *watcher {
	w := &watcher{wake: make(chan struct{}, 1)}
	h.expect(w, nil, instant.Never)
	return w
}

func (h *Hub) remove(w *watcher) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.all, w)
}

// expect sets what wakes a watcher: a change to one of these groups, or the coming of an instant. If groups is nil, a
// change to any group wakes it.
func (h *Hub) expect(w *watcher, groups []perm.GroupKey, at instant.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.all[w], w.groups, w.wakeAt = struct{}{}, groups, at
}

func (h *Hub) isEmpty() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.all) == 0
}

func (h *Hub) notify(activity store.Activity, now instant.Time) {
	isChanged := map[perm.GroupKey]bool{}
	for _, group := range activity.Subjects {
		isChanged[group] = true
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for w := range h.all {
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

// Poll wakes the subscriptions that the audit log or the clock may concern since the last call.
func (h *Hub) Poll(ctx context.Context, now instant.Time) error {
	since := h.polledAt
	h.polledAt = instant.Never // after an error or a pause, start afresh
	if h.isEmpty() {
		return nil
	}
	activity, err := h.activity(ctx, since, now)
	if err != nil {
		return err
	}
	h.position, h.polledAt = activity.Position, now
	h.notify(activity, now)
	return nil
}

func (h *Hub) activity(ctx context.Context, since, now instant.Time) (activity store.Activity, err error) {
	q := h.db.Primary()
	if err := q.PlaceAuditEntries(ctx); err != nil {
		return activity, err
	}
	if now.Before(since) {
		activity.ConcernsEveryone = true
		activity.Position, err = q.LastAuditPosition(ctx)
		return activity, err
	}
	if activity, err = q.ActivityAfter(ctx, h.position); err != nil {
		return activity, err
	}
	holders, err := q.HoldersOfEndedRights(ctx, since, now)
	if err != nil {
		return activity, err
	}
	activity.Subjects = append(activity.Subjects, holders...)
	expired, err := q.ExpiredBetween(ctx, since, now)
	for _, membership := range expired {
		// A group that leaves another also changes who its stewards are.
		activity.ConcernsEveryone = activity.ConcernsEveryone || !membership.IsOfUser
		activity.Subjects = append(activity.Subjects, membership.Member)
	}
	return activity, err
}
