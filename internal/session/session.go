// Package session loads the caller of a request, and looks up items and groups with that caller's rights on them.
//
// What it returns may still be hidden from the caller. Package query decides what is shown, and package command what
// may be changed.
package session

import (
	"cmp"
	"context"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Session is one caller at one reading of the clock. It lasts for one query, one run of a mutation, one payload or one
// event, so that nothing it remembers outlives a revocation.
type Session struct {
	// Store is the snapshot or the transaction that all the session's statements use.
	Store  *store.Queries
	Limits *limits.Limits
	Caller Caller
	Now    instant.Time
	// User is the caller. For the anonymous caller it is the group everyone.
	User *perm.Subject
	// Sender is the token's user when X-Canopy-User names somebody else as the caller. Otherwise it is nil.
	Sender *perm.Subject
	// Viewer is whose permissions on items count: the user's or, under the team header, the team's.
	// It is nil if the header names a team that the user is not in; CheckTeam refuses that.
	Viewer *perm.Subject
	// AutoJoinVersion rises with each change to the auto-join rules. It is zero until there have been any.
	AutoJoinVersion int64
	// Questions, unless nil, are answered by the statement that loads the caller. Answers is then set.
	Questions store.Questions
	Answers   *store.Answers
	// AllowsNewUser makes Load treat an unknown user as a new one, without storing it. Under X-Canopy-User it always does.
	AllowsNewUser bool
	// BeforeLookup is set in a mutation. It locks what is about to be looked up, so that it cannot change meanwhile.
	BeforeLookup func(context.Context, store.Locks) error

	// preloaded has the items that came with the caller, by id. A missing item is nil.
	preloaded   map[string]*store.Item
	groupAccess Lazy[*perm.GroupAccess]
}

// ErrUnknownUser says that the token's user has not been created yet, or has been deleted.
var ErrUnknownUser = fault.Unauthenticated.New("the token's user no longer exists")

// Load fills in the user and the viewer of a session that has its store, limits, caller and time.
// The same statement fetches these items, so that asking for them costs nothing more.
func (s *Session) Load(ctx context.Context, itemIDs []string) error {
	withUser := itemIDs
	if s.Caller.TeamID != "" {
		withUser = nil
	}
	loaded, err := s.loadUser(ctx, withUser)
	switch {
	case err != nil:
		return err
	case loaded.Subject == nil:
		return ErrUnknownUser
	case !s.Caller.IsAnonymous() && loaded.Subject.Type != perm.TypeUser:
		return fault.Unauthenticated.New("the token's sub does not name a user")
	case loaded.Subject.IsDisabled:
		return perm.UserIsDisabled(s.Caller.UserID)
	}
	s.User, s.AutoJoinVersion = loaded.Subject, loaded.AutoJoinVersion
	s.User.IsAnonymous = s.Caller.IsAnonymous()
	if s.Caller.TeamID != "" {
		return s.loadTeam(ctx, itemIDs)
	}
	s.Viewer = s.User
	s.preload(itemIDs, loaded.Items)
	return nil
}

func (s *Session) loadUser(ctx context.Context, itemIDs []string) (store.LoadedCaller, error) {
	if s.Questions != nil {
		return s.loadWithAnswers(ctx)
	}
	if s.Caller.SenderID != "" {
		return s.loadActedFor(ctx, itemIDs)
	}
	loaded, err := s.Store.LoadCaller(ctx, cmp.Or(s.Caller.UserID, perm.EveryoneID), itemIDs, s.Now)
	if err == nil && loaded.Subject == nil && s.AllowsNewUser {
		return s.Store.LoadNewUser(ctx, itemIDs, s.Now)
	}
	return loaded, err
}

// loadTeam makes the team the viewer, if the user is a live member of it.
func (s *Session) loadTeam(ctx context.Context, itemIDs []string) error {
	loaded, err := s.Store.LoadCaller(ctx, s.Caller.TeamID, itemIDs, s.Now)
	team := loaded.Subject
	if err != nil || team == nil || team.Type != perm.TypeTeam {
		return err
	}
	membership, err := s.Store.Membership(ctx, team.Key, s.User.Key)
	if err != nil || !membership.IsLive(s.Now) {
		return err
	}
	// A user who has entered an item alone or with another team gets no second attempt through this team.
	spent, err := s.Store.EnteredElsewhere(ctx, team.Key, s.User.Key)
	if err != nil {
		return err
	}
	team.Ancestors = slices.DeleteFunc(team.Ancestors, func(key perm.GroupKey) bool { return slices.Contains(spent, key) })
	if len(spent) == 0 {
		s.preload(itemIDs, loaded.Items)
	}
	s.Viewer = team
	return nil
}

func (s *Session) preload(ids []string, found []store.Item) {
	if len(ids) == 0 {
		return
	}
	s.preloaded = make(map[string]*store.Item, len(ids))
	for _, id := range ids {
		s.preloaded[id] = nil
	}
	for i := range found {
		s.preloaded[found[i].ID] = &found[i]
	}
}

// Preloaded returns the items that were asked for with the caller, by id. A missing item is nil.
func (s *Session) Preloaded() map[string]*store.Item { return s.preloaded }

// CheckTeam refuses a caller that names a team that it is not in.
func (s *Session) CheckTeam() error {
	if s.Viewer == nil {
		return fault.Forbidden.New("you are not a member of team %q", s.Caller.TeamID)
	}
	return nil
}

// Reload loads the same caller again, at the same instant, to see what has been written since.
func (s *Session) Reload(ctx context.Context, q *store.Queries, itemIDs ...string) (*Session, error) {
	fresh := &Session{Store: q, Limits: s.Limits, Caller: s.Caller, Now: s.Now}
	if err := fresh.Load(ctx, itemIDs); err != nil {
		return nil, err
	}
	if fresh.IsNewUser() {
		return nil, ErrUnknownUser
	}
	return fresh, fresh.CheckTeam()
}

func (s *Session) beforeLookup(ctx context.Context, locks store.Locks) error {
	if s.BeforeLookup == nil {
		return nil
	}
	return s.BeforeLookup(ctx, locks)
}

// GroupAccess returns which groups the caller sees and manages. A request that only reads items never needs it.
func (s *Session) GroupAccess(ctx context.Context) (*perm.GroupAccess, error) {
	return s.groupAccess.Get(func() (*perm.GroupAccess, error) {
		if s.User.IsAnonymous {
			return &perm.GroupAccess{}, nil
		}
		return s.Store.GroupAccess(ctx, s.User)
	})
}
