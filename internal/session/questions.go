package session

import (
	"context"

	"canopy/internal/store"
)

// loadWithAnswers loads the caller as one more subject of the session's questions, so that one statement does both.
func (s *Session) loadWithAnswers(ctx context.Context) (_ store.LoadedCaller, err error) {
	s.Questions.Add(s.Caller.UserID, "")
	if s.Answers, err = s.Store.Answer(ctx, s.Questions, s.Now); err != nil {
		return store.LoadedCaller{}, err
	}
	if s.Caller.SenderID != "" {
		return s.loadActedFor(ctx, nil)
	}
	return s.Answers.Caller(s.Caller.UserID), nil
}
