package session

import (
	"context"

	"canopy/internal/store"
)

// loadCallerWithDecisionFacts loads the caller of a request that checks named actions. It also fills s.DecisionFacts with the
// subjects and items that s.PermissionsToLoad names. It adds the caller to those subjects, so that one statement loads
// everything. If a sender acts for the caller, loadActedFor loads the caller again, and checks that the sender may do so.
func (s *Session) loadCallerWithDecisionFacts(ctx context.Context) (_ store.LoadedCaller, err error) {
	const noItem = ""
	s.PermissionsToLoad.Add(s.Caller.UserID, noItem)
	if s.DecisionFacts, err = s.Store.LoadDecisionFacts(ctx, s.PermissionsToLoad, s.Now); err != nil {
		return store.LoadedCaller{}, err
	}
	if s.Caller.SenderID != "" {
		return s.loadActedFor(ctx, nil)
	}
	return s.DecisionFacts.Caller(s.Caller.UserID), nil
}
