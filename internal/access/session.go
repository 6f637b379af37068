package access

import (
	"context"
	"errors"
	"sync"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Session is one caller at one reading of the clock. It lasts for one query, one mutation's payload or one event,
// so that nothing it remembers outlives a revocation.
type Session struct {
	service *Service
	q       *store.Queries
	caller  Caller
	now     instant.Time
	// user is the caller. viewer is whose permissions on items count: the user's, or its team's.
	user, viewer *perm.Subject
	// arrived has the items that came with the first statement; nil for those that are hidden or missing.
	arrived         map[string]*Item
	autoJoinVersion int64
	// isAlone says that q is a transaction that has locked the world.
	isAlone bool

	circleOnce  lazy[*perm.Circle]
	inspections sync.Map // Inspected to *lazy[*inspection]

	// listing lets one list load at a time, which bounds a request's memory and its share of the pool.
	listing    sync.Mutex
	rowsListed int
}

// Intent says what a request is about to do, so that its first statement can do more.
type Intent struct {
	// ItemIDs are the items that it will ask for by id.
	ItemIDs []string
	// IsReadOnly lets it read from a standby.
	IsReadOnly bool
}

// Begin signs the caller in. A user is created on its first request, and its claims are examined once for each token.
func (s *Service) Begin(ctx context.Context, caller Caller, intent Intent) (*Session, error) {
	q := s.db.Primary()
	if intent.IsReadOnly {
		q = s.db.Reader(ctx)
	}
	now := s.now()
	session, err := s.open(ctx, q, caller, now, intent.ItemIDs)
	if errors.Is(err, errUnknownUser) {
		if err = s.signUp(ctx, caller, now); err == nil {
			session, err = s.open(ctx, s.db.Primary(), caller, now, intent.ItemIDs)
		}
	}
	if err != nil {
		return nil, err
	}
	isChanged, err := s.examineClaims(ctx, session)
	if err == nil && isChanged {
		session, err = s.open(ctx, s.db.Primary(), caller, now, intent.ItemIDs)
	}
	if err != nil {
		return nil, err
	}
	return session, session.checkTeam()
}

var errUnknownUser = fault.Unauthenticated.New("the token's user no longer exists")

// open loads a caller that exists. Its viewer is nil if it names a team that it is not in.
func (s *Service) open(ctx context.Context, q *store.Queries, caller Caller, now instant.Time, itemIDs []string) (*Session, error) {
	id, withUser := caller.UserID, itemIDs
	if caller.IsAnonymous() {
		id = perm.EveryoneID
	}
	if caller.TeamID != "" {
		withUser = nil
	}
	arrival, err := q.Arrive(ctx, id, withUser, now)
	switch {
	case err != nil:
		return nil, err
	case arrival.Subject == nil:
		return nil, errUnknownUser
	case !caller.IsAnonymous() && arrival.Subject.Type != perm.TypeUser:
		return nil, fault.Unauthenticated.New("the token's sub does not name a user")
	}
	arrival.Subject.IsAnonymous = caller.IsAnonymous()
	session := &Session{service: s, q: q, caller: caller, now: now, user: arrival.Subject, autoJoinVersion: arrival.AutoJoinVersion}
	if caller.TeamID != "" {
		if arrival, err = session.arriveAsTeam(ctx, itemIDs); err != nil || arrival.Subject == nil {
			return session, err
		}
	}
	session.viewer = arrival.Subject
	if len(itemIDs) > 0 {
		session.arrived = make(map[string]*Item, len(itemIDs))
		for _, id := range itemIDs {
			session.arrived[id] = nil
		}
		for _, item := range session.newItems(arrival.Items) {
			if item != nil {
				session.arrived[item.ID] = item
			}
		}
	}
	return session, nil
}

func (s *Session) arriveAsTeam(ctx context.Context, itemIDs []string) (store.Arrival, error) {
	team, err := s.q.Arrive(ctx, s.caller.TeamID, itemIDs, s.now)
	if err != nil || team.Subject == nil || team.Subject.Type != perm.TypeTeam {
		return store.Arrival{}, err
	}
	membership, err := s.q.Membership(ctx, team.Subject.Key, s.user.Key)
	if err != nil || !membership.IsLive(s.now) {
		return store.Arrival{}, err
	}
	return team, nil
}

func (s *Session) checkTeam() error {
	if s.viewer == nil {
		return fault.Forbidden.New("you are not a member of team %q", s.caller.TeamID)
	}
	return nil
}

// reopen loads the same caller again, at the same instant, to see what has been written since.
func (s *Session) reopen(ctx context.Context, q *store.Queries, itemIDs ...string) (*Session, error) {
	session, err := s.service.open(ctx, q, s.caller, s.now, itemIDs)
	if err != nil {
		return nil, err
	}
	return session, session.checkTeam()
}

// circle returns how the caller stands to groups. Requests that only read items never need it.
func (s *Session) circle(ctx context.Context) (*perm.Circle, error) {
	return s.circleOnce.get(func() (*perm.Circle, error) {
		if s.user.IsAnonymous {
			return &perm.Circle{}, nil
		}
		return s.q.Circle(ctx, s.user)
	})
}

// lazy is a value that is loaded when it is first needed.
type lazy[T any] struct {
	once  sync.Once
	value T
	err   error
}

func (l *lazy[T]) get(load func() (T, error)) (T, error) {
	l.once.Do(func() { l.value, l.err = load() })
	return l.value, l.err
}
