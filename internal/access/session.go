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
// so that nothing it remembers outlives a revocation. All its reads see one state of the data.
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

	// snapshot is set on the sessions that Begin returns, and q then reads from it.
	snapshot *store.Snapshot
	// payloads has the snapshots from which the payload of the latest mutation is being read.
	payloads   []*store.Snapshot
	payloadsMu sync.Mutex

	groupAccessOnce lazy[*perm.GroupAccess]
	inspections     sync.Map // Inspected to *lazy[*inspection]

	// listing lets one list load at a time, which bounds a request's memory and its share of the pool.
	listing    sync.Mutex
	rowsListed int
}

// Intent says what a request is about to do, so that its first statement can do more.
type Intent struct {
	// ItemIDs are the items that it will ask for by id.
	ItemIDs []string
	// IsMutation says that it will only call mutations, each of which loads the caller again for itself.
	IsMutation bool
	// MayUseStandby lets it read from a standby.
	MayUseStandby bool
	// IsPlainCheck promises that it asks for nothing but those items, and only for what comes with their rows.
	IsPlainCheck bool
	// ReadsAuditLog has the log's new entries numbered first. That is a write, which the snapshot could not make.
	ReadsAuditLog bool
}

// Begin signs the caller in. A user is created on its first request, and its claims are examined once for each token.
// The session may hold a connection, so the caller must End it before it waits for a client.
func (s *Service) Begin(ctx context.Context, caller Caller, intent Intent) (*Session, error) {
	now := s.now()
	session, err := s.openSnapshot(ctx, caller, now, intent)
	// Whatever signing in writes is read back from the primary.
	intent.MayUseStandby = false
	if errors.Is(err, errUnknownUser) {
		if err = s.signUp(ctx, caller, now); err == nil {
			session, err = s.openSnapshot(ctx, caller, now, intent)
		}
	}
	if err != nil {
		return nil, err
	}
	isStale, err := s.examineClaims(session.snapshot.EndBeforeWrite(ctx), session)
	if err != nil {
		session.End()
		return nil, err
	}
	if isStale {
		session.End()
		if session, err = s.openSnapshot(ctx, caller, now, intent); err != nil {
			return nil, err
		}
	}
	if err := session.checkTeam(); err != nil {
		session.End()
		return nil, err
	}
	return session, nil
}

// openSnapshot begins a snapshot and loads the caller from it.
func (s *Service) openSnapshot(ctx context.Context, caller Caller, now instant.Time, intent Intent) (*Session, error) {
	if intent.ReadsAuditLog && !caller.IsAnonymous() {
		if err := s.db.Primary().PlaceAuditEntries(ctx); err != nil {
			return nil, err
		}
	}
	snapshot := s.db.Read(ctx, store.ReadOptions{
		MayUseStandby: intent.MayUseStandby && !intent.ReadsAuditLog,
		// A mutation's own session must hold no connection while the mutation waits for one.
		WithoutTransaction: intent.IsMutation || intent.IsPlainCheck && caller.TeamID == "",
	})
	session, err := s.open(ctx, snapshot.Queries, caller, now, intent.ItemIDs)
	if err != nil {
		snapshot.End()
		return nil, err
	}
	session.snapshot = snapshot
	return session, nil
}

// End gives back the session's connection. Its objects can load nothing more afterwards.
func (s *Session) End() {
	s.EndPayload()
	s.snapshot.End()
}

// openPayload returns the caller as it stands after a mutation, in a new snapshot that lasts until EndPayload.
func (s *Session) openPayload(ctx context.Context, itemIDs []string) (*Session, error) {
	snapshot := s.service.db.Read(ctx, store.ReadOptions{})
	s.payloadsMu.Lock()
	s.payloads = append(s.payloads, snapshot)
	s.payloadsMu.Unlock()
	return s.reopen(ctx, snapshot.Queries, itemIDs...)
}

// EndPayload gives back the connection from which a mutation's payload was read. It must be called before the
// request's next mutation starts.
func (s *Session) EndPayload() {
	s.payloadsMu.Lock()
	defer s.payloadsMu.Unlock()
	for _, snapshot := range s.payloads {
		snapshot.End()
	}
	s.payloads = nil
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
	arrival, err := q.LoadCaller(ctx, id, withUser, now)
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

func (s *Session) arriveAsTeam(ctx context.Context, itemIDs []string) (store.LoadedCaller, error) {
	team, err := s.q.LoadCaller(ctx, s.caller.TeamID, itemIDs, s.now)
	if err != nil || team.Subject == nil || team.Subject.Type != perm.TypeTeam {
		return store.LoadedCaller{}, err
	}
	membership, err := s.q.Membership(ctx, team.Subject.Key, s.user.Key)
	if err != nil || !membership.IsLive(s.now) {
		return store.LoadedCaller{}, err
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

// groupAccess returns how the caller stands to groups. Requests that only read items never need it.
func (s *Session) groupAccess(ctx context.Context) (*perm.GroupAccess, error) {
	return s.groupAccessOnce.get(func() (*perm.GroupAccess, error) {
		if s.user.IsAnonymous {
			return &perm.GroupAccess{}, nil
		}
		return s.q.GroupAccess(ctx, s.user)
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
