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

// RequestHints says what a request is going to do, so that Begin can choose how to read, and can load the request's data in
// the same statement as the caller.
type RequestHints struct {
	// ItemIDs lists the items that the request will ask for by id. The statement that loads the caller loads them too.
	ItemIDs []string
	// PermissionsToLoad lists subjects, each with some items. Their permissions on those items are loaded at the same time as
	// the caller. A request that checks named actions, perhaps for other users, sets it in place of ItemIDs.
	PermissionsToLoad store.ItemIDsBySubject
	// IsMutation says that the request will only call mutations, each of which loads the caller again for itself.
	IsMutation bool
	// MayUseStandby lets the request read from a PostgreSQL standby.
	MayUseStandby bool
	// NeedsOnlyPreloadedRows promises that the request needs nothing beyond the caller and what the fields above name. It can
	// then do without a transaction.
	NeedsOnlyPreloadedRows bool
	// ReadsAuditLog says that the request reads the audit log. Readers see only the entries that have been numbered, and
	// numbering is a write. So new entries are numbered before the request's read-only snapshot begins.
	ReadsAuditLog bool
	// isSubscriptionEvent marks the read for a subscription's event. Such a read never creates its user, so that a
	// subscription cannot bring back a user who has been deleted.
	isSubscriptionEvent bool
	// allowsNewUser lets the request go on although its user does not exist yet.
	allowsNewUser bool
}

// Request is one request whose caller has been loaded. All that its Reader returns comes from one state of the data.
type Request struct {
	Reader *query.Reader
	Writer *command.Writer

	service  *Service
	snapshot *store.Snapshot

	// mu guards payload.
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

// Begin signs the caller in, and returns the request. It creates a user on that user's first request, and applies the
// auto-join rules once for each token. A user whom a sender acts for is created only by a mutation.
//
// The request may hold a connection, so call End before waiting for a client.
func (s *Service) Begin(ctx context.Context, caller session.Caller, hints RequestHints) (*Request, error) {
	if s.options.RequiresSignIn && caller.IsAnonymous() {
		return nil, fault.Unauthenticated.New("sign in to read: this server does not answer anonymous callers")
	}
	now := s.now()
	request, err := s.open(ctx, caller, now, hints)
	// Whatever signing in writes is read back from the primary.
	hints.MayUseStandby = false
	if errors.Is(err, session.ErrUnknownUser) && !hints.isSubscriptionEvent {
		// A query does not wait for an import that is creating its user. It is answered as if the user were new.
		mayWait := hints.IsMutation
		err = s.system.SignUp(ctx, caller, now, mayWait)
		hints.allowsNewUser = errors.Is(err, command.ErrUserBeingCreated)
		if err == nil || hints.allowsNewUser {
			request, err = s.open(ctx, caller, now, hints)
		}
	}
	if err != nil {
		return nil, err
	}
	isStale := false
	// A sender's token has no claims about the user whom the sender acts for.
	// A new user is one that is not stored yet. isStale says that the claims may have changed the user, who must be loaded again.
	if caller.SenderID == "" && !request.Reader.IsNewUser() {
		// If this has to write, it ends the snapshot first, so that the request never waits for a connection while holding one.
		isStale, err = s.system.ApplyTokenClaims(request.snapshot.ContextThatEndsItOnWrite(ctx), request.Reader.Session)
	}
	if err != nil {
		request.End()
		return nil, err
	}
	if isStale {
		request.End()
		if request, err = s.open(ctx, caller, now, hints); err != nil {
			return nil, err
		}
	}
	// CheckTeam refuses a caller who acts for a team without being a member of it.
	if err := request.Reader.CheckTeam(); err != nil {
		request.End()
		return nil, err
	}
	return request, nil
}

// open begins a snapshot and loads the caller from it.
func (s *Service) open(ctx context.Context, caller session.Caller, now instant.Time, hints RequestHints) (*Request, error) {
	if hints.ReadsAuditLog && !caller.IsAnonymous() {
		if err := s.db.Primary().NumberAuditEntries(ctx); err != nil {
			return nil, err
		}
	}
	snapshot := s.db.Read(ctx, store.ReadOptions{
		MayUseStandby: hints.MayUseStandby && !hints.ReadsAuditLog,
		// A mutation takes a connection of its own, and the request must not hold another while the mutation waits for
		// it.
		WithoutTransaction: hints.IsMutation || hints.NeedsOnlyPreloadedRows && caller.TeamID == "",
	})
	loaded := &session.Session{Store: snapshot.Queries, Limits: &s.options.Limits, Caller: caller, Now: now}
	loaded.AllowsNewUser = hints.allowsNewUser
	loaded.PermissionsToLoad = hints.PermissionsToLoad
	if err := loaded.Load(ctx, hints.ItemIDs); err != nil {
		snapshot.End()
		return nil, err
	}
	if hints.IsMutation && loaded.IsNewUser() {
		snapshot.End()
		return nil, session.ErrUnknownUser
	}
	return &Request{
		Reader: query.NewReader(loaded, s.cursors), Writer: command.NewWriter(loaded, s.db), service: s, snapshot: snapshot,
	}, nil
}

// End gives back the request's connection. Nothing more can be loaded through the request's readers afterwards.
func (r *Request) End() {
	r.EndPayload()
	r.snapshot.End()
}

// PayloadReader returns a reader that sees the data, and the caller's rights, as they are after the latest mutation.
// The first call after each mutation begins a new snapshot, and loads these items in the same statement as the caller.
func (r *Request) PayloadReader(ctx context.Context, itemIDs ...string) (*query.Reader, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.payload == nil {
		r.payload = &payloadRead{snapshot: r.service.db.Read(ctx, store.ReadOptions{})}
		var after *session.Session
		after, r.payload.err = r.Reader.Reload(ctx, r.payload.snapshot.Queries, itemIDs...)
		if r.payload.err == nil {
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
