package access

import (
	"context"
	"slices"
	"sync"
	"time"

	"canopy/internal/instant"
	"canopy/internal/store"
)

// Servers learn of each other's changes by following the audit log. That needs no connection of its own, works behind
// any pooler, catches up by itself after an outage, and asks nothing of writers.
const (
	pollPeriod = 100 * time.Millisecond
	// lookingAtOnce leaves most connections to requests when many subscriptions wake together.
	lookingAtOnce = 4
)

// watchers is this server's subscriptions.
type watchers struct {
	mu      sync.Mutex
	all     map[*watcher]struct{}
	looking chan struct{}

	// How far the log and the clock have been followed. polledAt is zero while nobody watches.
	position int64
	polledAt instant.Time
}

// watcher is one subscription's interest.
type watcher struct {
	// wake has room for one signal, so a slow client only makes events merge.
	wake chan struct{}
	// groups is nil while it looks, when any change may concern it.
	groups []GroupKey
	wakeAt instant.Time
}

func newWatchers() *watchers {
	return &watchers{all: map[*watcher]struct{}{}, looking: make(chan struct{}, lookingAtOnce)}
}

func (ws *watchers) add() *watcher {
	w := &watcher{wake: make(chan struct{}, 1)}
	ws.expect(w, nil, instant.Never)
	return w
}

func (ws *watchers) remove(w *watcher) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	delete(ws.all, w)
}

// expect has the watcher woken by changes to these groups, or to any if nil, and at an instant.
func (ws *watchers) expect(w *watcher, groups []GroupKey, at instant.Time) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	ws.all[w], w.groups, w.wakeAt = struct{}{}, groups, at
}

func (ws *watchers) isEmpty() bool {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	return len(ws.all) == 0
}

func (ws *watchers) notify(activity store.Activity, now instant.Time) {
	isChanged := map[GroupKey]bool{}
	for _, group := range activity.Subjects {
		isChanged[group] = true
	}
	ws.mu.Lock()
	defer ws.mu.Unlock()
	for w := range ws.all {
		isConcerned := w.groups == nil && len(isChanged) > 0 || slices.ContainsFunc(w.groups, func(group GroupKey) bool { return isChanged[group] })
		if activity.ConcernsEveryone || isConcerned || w.wakeAt.HasCome(now) {
			select {
			case w.wake <- struct{}{}:
			default:
			}
		}
	}
}

// wakeWatchers wakes those whom the log or the clock may concern since its last call.
func (s *Service) wakeWatchers(ctx context.Context) error {
	ws, now := s.watchers, s.now()
	since := ws.polledAt
	ws.polledAt = instant.Never // after an error or a pause, start afresh
	if ws.isEmpty() {
		return nil
	}
	activity, err := s.activity(ctx, since, now)
	if err != nil {
		return err
	}
	ws.position, ws.polledAt = activity.Position, now
	ws.notify(activity, now)
	return nil
}

func (s *Service) activity(ctx context.Context, since, now instant.Time) (activity store.Activity, err error) {
	q := s.db.Primary()
	if err := q.PlaceAuditEntries(ctx); err != nil {
		return activity, err
	}
	if now.Before(since) {
		activity.ConcernsEveryone = true
		activity.Position, err = q.LastAuditPosition(ctx)
		return activity, err
	}
	if activity, err = q.ActivityAfter(ctx, s.watchers.position); err != nil {
		return activity, err
	}
	expired, err := q.ExpiredBetween(ctx, since, now)
	for _, membership := range expired {
		// A group that leaves another also changes who its stewards are.
		activity.ConcernsEveryone = activity.ConcernsEveryone || !membership.IsOfUser
		activity.Subjects = append(activity.Subjects, membership.Member)
	}
	return activity, err
}
