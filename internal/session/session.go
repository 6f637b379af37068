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

// Session is one caller at one reading of the clock. It lasts for one query, one run of a mutation, the reading of one
// mutation's payload, or one event of a subscription. So a right that is revoked is never served from its memory later.
type Session struct {
	// Store is the snapshot or the transaction that all the session's statements use.
	Store  *store.Queries
	Limits *limits.Limits
	Caller Caller
	Now    instant.Time
	// User is the caller, with its ancestors. For the anonymous caller it is the built-in group `everyone`.
	User *perm.Subject
	// Sender is the token's user when X-Canopy-User names somebody else as the caller. Otherwise it is nil.
	Sender *perm.Subject
	// Viewer is the subject whose permissions on items count: User, or the team that the X-Canopy-Team header names. It
	// is nil if the user is not in that team; CheckTeam refuses such a request.
	Viewer *perm.Subject
	// AutoJoinVersion rises with each change to the auto-join rules. It is zero if no rule has ever been set.
	AutoJoinVersion int64
	// PermissionsToLoad is set, before Load, only for an AuthZEN request. It names the subjects and items for which the request
	// will check named actions.
	PermissionsToLoad store.ItemIDsBySubject
	// DecisionFacts has the data that those checks need. Load fetches it while it loads the caller. It is nil for any
	// other request.
	DecisionFacts *store.DecisionFacts
	// AllowsNewUser makes Load treat a user who is not stored as if it had just been created, and not fail with
	// ErrUnknownUser. Nothing is written. Load always does so for a user whom X-Canopy-User names.
	AllowsNewUser bool
	// BeforeLookup is set only in a mutation. It takes database locks on the items and groups that are about to be
	// looked up, so that they cannot change before the mutation ends.
	BeforeLookup func(context.Context, store.Locks) error

	// preloaded has the items that Load fetched together with the caller, by id. A missing item is nil.
	preloaded   map[string]*store.Item
	groupAccess Lazy[*perm.GroupAccess]
}

// ErrUnknownUser says that the token's user has not been created yet, or has been deleted.
var ErrUnknownUser = fault.Unauthenticated.New("the token's user no longer exists")

// Load sets User and Viewer. Store, Limits, Caller and Now must be set first. The statement that loads the viewer also
// fetches the items with these ids, so that looking them up later needs no statement; see Preloaded.
func (s *Session) Load(ctx context.Context, itemIDs []string) error {
	// An item's row carries the rights of the subject that it is loaded for. If a team is named, loadTeam loads the items.
	itemIDsForUser := itemIDs
	if s.Caller.TeamID != "" {
		itemIDsForUser = nil
	}
	loaded, err := s.loadUser(ctx, itemIDsForUser)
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
	s.rememberPreloaded(itemIDs, loaded.Items)
	return nil
}

// loadUser loads the caller in the way that the request calls for. The result's Subject is nil if the user is unknown.
func (s *Session) loadUser(ctx context.Context, itemIDs []string) (store.LoadedCaller, error) {
	if s.PermissionsToLoad != nil {
		return s.loadCallerWithDecisionFacts(ctx)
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

// loadTeam sets Viewer to the team that the caller names. It leaves Viewer nil, with no error, if there is no such team,
// or if the user has no unexpired membership of it.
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
	// A user who has entered a timed item alone or with another team gets no second attempt through this team. So the
	// PARTICIPANTS groups of such items, through which those who have entered read them, are taken out of the team's ancestors.
	enteredElsewhere, err := s.Store.EnteredElsewhere(ctx, team.Key, s.User.Key)
	if err != nil {
		return err
	}
	team.Ancestors = slices.DeleteFunc(team.Ancestors, func(key perm.GroupKey) bool { return slices.Contains(enteredElsewhere, key) })
	// The items were loaded with the rights of all the team's ancestors, so they are of no use if any was taken out.
	if len(enteredElsewhere) == 0 {
		s.rememberPreloaded(itemIDs, loaded.Items)
	}
	s.Viewer = team
	return nil
}

func (s *Session) rememberPreloaded(ids []string, found []store.Item) {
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

// Preloaded returns the items that Load fetched together with the caller, by id. They may be hidden. A missing item is
// nil.
func (s *Session) Preloaded() map[string]*store.Item { return s.preloaded }

// CheckTeam refuses a caller who is not a member of the team that the X-Canopy-Team header names.
func (s *Session) CheckTeam() error {
	if s.Viewer == nil {
		return fault.Forbidden.New("you are not a member of team %q", s.Caller.TeamID)
	}
	return nil
}

// Reload returns a new session for the same caller and instant, which reads through q. It sees what has been written
// since this session was loaded. The item ids are passed on to Load.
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

// lockBeforeLookup takes these database locks in a mutation, and does nothing in a read.
func (s *Session) lockBeforeLookup(ctx context.Context, locks store.Locks) error {
	if s.BeforeLookup == nil {
		return nil
	}
	return s.BeforeLookup(ctx, locks)
}

// GroupAccess returns which groups the caller sees and manages. It is loaded on first use, because a request that only
// reads items never needs it.
func (s *Session) GroupAccess(ctx context.Context) (*perm.GroupAccess, error) {
	return s.groupAccess.Get(func() (*perm.GroupAccess, error) {
		if s.User.IsAnonymous {
			return &perm.GroupAccess{}, nil
		}
		return s.Store.GroupAccess(ctx, s.User)
	})
}
