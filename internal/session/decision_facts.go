package session

import (
	"context"

	"canopy/internal/store"
)

// loadCallerWithDecisionFacts loads the subjects and items whose named actions will be checked, and returns the caller.
// It adds the caller to those subjects, so that one statement loads everything. Only a caller for whom a sender acts is
// loaded separately, because the sender must be checked.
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
