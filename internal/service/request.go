package service

import (
	"context"
	"errors"
	"sync"

	"canopy/internal/command"
	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/query"
	"canopy/internal/session"
	"canopy/internal/store"
)

// Intent says what a request is about to do, so that its first statement can do more.
type Intent struct {
	// ItemIDs are the items that it will ask for by id.
	ItemIDs []string
	// Questions take the place of ItemIDs in a request that asks about named actions, perhaps for others.
	Questions store.Questions
	// IsMutation says that it will only call mutations, each of which loads the caller again for itself.
	IsMutation bool
	// MayUseStandby lets it read from a standby.
	MayUseStandby bool
	// IsPlainCheck promises that it asks for nothing but those items, and only for what comes with their rows.
	IsPlainCheck bool
	// ReadsAuditLog has the log's new entries numbered first. That is a write, which the snapshot could not make.
	ReadsAuditLog bool
	// isEvent keeps a subscription from bringing back a user who has been deleted since it began.
	isEvent bool
	// allowsNewUser answers for a user who does not exist yet.
	allowsNewUser bool
}

// Request is one signed-in request. All that its Reader returns comes from one state of the data.
type Request struct {
	Reader *query.Reader
	Writer *command.Writer

	service  *Service
	snapshot *store.Snapshot

	mu sync.Mutex
	// payload is nil until some field of the latest mutation's payload needs a read.
	payload *payloadRead
}

// payloadRead is the state of the data from which one mutation's payload is read.
type payloadRead struct {
	snapshot *store.Snapshot
	reader   *query.Reader
	err      error
}

// Begin signs the caller in. A user is created on its first request, and its claims are examined once for each token.
// A user that a sender acts for is created only by a mutation.
// The request may hold a connection, so the caller must End it before it waits for a client.
func (s *Service) Begin(ctx context.Context, caller session.Caller, intent Intent) (*Request, error) {
	if s.options.RequiresSignIn && caller.IsAnonymous() {
		return nil, fault.Unauthenticated.New("sign in to read: this server does not answer anonymous callers")
	}
	now := s.now()
	request, err := s.open(ctx, caller, now, intent)
	// Whatever signing in writes is read back from the primary.
	intent.MayUseStandby = false
	if errors.Is(err, session.ErrUnknownUser) && !intent.isEvent {
		// A query does not wait for an import that is creating its user. It is answered as for a new one.
		err = s.system.SignUp(ctx, caller, now, intent.IsMutation)
		if intent.allowsNewUser = errors.Is(err, command.ErrBeingCreated); err == nil || intent.allowsNewUser {
			request, err = s.open(ctx, caller, now, intent)
		}
	}
	if err != nil {
		return nil, err
	}
	isStale := false
	if caller.SenderID == "" && !request.Reader.IsNewUser() { // A token says nothing about a user that its holder acts for.
		isStale, err = s.system.ExamineClaims(request.snapshot.EndBeforeWrite(ctx), request.Reader.Session)
	}
	if err != nil {
		request.End()
		return nil, err
	}
	if isStale {
		request.End()
		if request, err = s.open(ctx, caller, now, intent); err != nil {
			return nil, err
		}
	}
	if err := request.Reader.CheckTeam(); err != nil {
		request.End()
		return nil, err
	}
	return request, nil
}

// open begins a snapshot and loads the caller from it.
func (s *Service) open(ctx context.Context, caller session.Caller, now instant.Time, intent Intent) (*Request, error) {
	if intent.ReadsAuditLog && !caller.IsAnonymous() {
		if err := s.db.Primary().PlaceAuditEntries(ctx); err != nil {
			return nil, err
		}
	}
	snapshot := s.db.Read(ctx, store.ReadOptions{
		MayUseStandby: intent.MayUseStandby && !intent.ReadsAuditLog,
		// A request must hold no connection while one of its mutations waits for another.
		WithoutTransaction: intent.IsMutation || intent.IsPlainCheck && caller.TeamID == "",
	})
	loaded := &session.Session{Store: snapshot.Queries, Limits: &s.options.Limits, Caller: caller, Now: now}
	loaded.AllowsNewUser = intent.allowsNewUser
	loaded.Questions = intent.Questions
	if err := loaded.Load(ctx, intent.ItemIDs); err != nil {
		snapshot.End()
		return nil, err
	}
	if intent.IsMutation && loaded.IsNewUser() {
		snapshot.End()
		return nil, session.ErrUnknownUser
	}
	return &Request{
		Reader: query.NewReader(loaded, s.cursors), Writer: command.NewWriter(loaded, s.db), service: s, snapshot: snapshot,
	}, nil
}

// End gives back the request's connection. Its objects can load nothing more afterwards.
func (r *Request) End() {
	r.EndPayload()
	r.snapshot.End()
}

// PayloadReader reads as the caller stands after the latest mutation. The first call after each mutation begins a new
// snapshot, and fetches these items with the caller.
func (r *Request) PayloadReader(ctx context.Context, itemIDs ...string) (*query.Reader, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.payload == nil {
		r.payload = &payloadRead{snapshot: r.service.db.Read(ctx, store.ReadOptions{})}
		var after *session.Session
		if after, r.payload.err = r.Reader.Reload(ctx, r.payload.snapshot.Queries, itemIDs...); r.payload.err == nil {
			r.payload.reader = query.NewReader(after, r.service.cursors)
		}
	}
	return r.payload.reader, r.payload.err
}

// EndPayload gives back the connection from which a mutation's payload was read. It must be called before the
// request's next mutation starts.
func (r *Request) EndPayload() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.payload != nil {
		r.payload.snapshot.End()
		r.payload = nil
	}
}
