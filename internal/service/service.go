// Package service puts the parts together. It signs a request's caller in, hands out the request's reader and writer,
// and runs the background jobs.
package service

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"canopy/internal/command"
	"canopy/internal/cursor"
	"canopy/internal/instant"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/query"
	"canopy/internal/session"
	"canopy/internal/store"
	"canopy/internal/subscription"
)

const upkeepPeriod = 20 * time.Second

// Options configures a Service. The zero value of each field is its default.
type Options struct {
	Limits limits.Limits
	Clock  func() time.Time
	// AuditRetention is how long audit entries are kept. Zero keeps them for ever.
	AuditRetention time.Duration
	Logger         *slog.Logger
	// RequiresSignIn refuses callers who have no token, so that only users read what is shared with everyone.
	RequiresSignIn bool
	// OnImportStart, if set, is called as an import starts. It returns what to call when that import has ended.
	OnImportStart func() (end func())
}

// Service answers requests. It holds nothing that another server on the same database would need.
type Service struct {
	options       Options
	db            *store.DB
	cursors       *cursor.Sealer
	system        *command.System
	subscriptions *subscription.Hub
	// importing is locked while an import runs.
	importing sync.Mutex
}

// New returns a Service that works on db, whose migrations must have been run.
func New(ctx context.Context, db *store.DB, options Options) (*Service, error) {
	if options.Limits == (limits.Limits{}) {
		options.Limits = limits.Default()
	}
	if options.Clock == nil {
		options.Clock = time.Now
	}
	if options.Logger == nil {
		options.Logger = slog.Default()
	}
	secret, err := db.Primary().CursorSecret(ctx)
	if err != nil {
		return nil, err
	}
	s := &Service{options: options, db: db}
	if s.cursors, err = cursor.NewSealer(secret); err != nil {
		return nil, err
	}
	s.subscriptions = subscription.NewHub(db, &s.options.Limits, s.openEventReader)
	s.system, err = command.NewSystem(db, &s.options.Limits)
	return s, err
}

// Run runs the background jobs until ctx ends: the upkeep, and the polling that wakes subscriptions.
func (s *Service) Run(ctx context.Context) {
	var jobs sync.WaitGroup
	jobs.Go(func() { s.repeat(ctx, "upkeep", upkeepPeriod, s.Upkeep) })
	s.PollSubscriptions(ctx)
	jobs.Wait()
}

// PollSubscriptions polls for changes and wakes the subscriptions that they concern, until ctx ends.
func (s *Service) PollSubscriptions(ctx context.Context) {
	s.repeat(ctx, "live updates", subscription.PollPeriod, func(ctx context.Context) error {
		return s.subscriptions.Poll(ctx, s.now())
	})
}

// repeat runs a job once in every period, until ctx ends. Of several failures in a row, it logs only the first.
func (s *Service) repeat(ctx context.Context, name string, period time.Duration, job func(context.Context) error) {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	wasFailing := false
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		jobCtx, cancel := context.WithTimeout(ctx, upkeepPeriod)
		err := job(jobCtx)
		cancel()
		if err != nil && !wasFailing && ctx.Err() == nil {
			s.options.Logger.WarnContext(ctx, "background job failed, and will be tried again", "job", name, "error", err)
		}
		wasFailing = err != nil
	}
}

// Upkeep runs the upkeep once. It deletes old audit entries, and the grants that depended on expired memberships.
func (s *Service) Upkeep(ctx context.Context) error {
	return s.system.Upkeep(ctx, s.now(), s.options.AuditRetention)
}

// EnsureAdmins makes these users admins, and creates those that do not exist.
func (s *Service) EnsureAdmins(ctx context.Context, ids []string) error {
	return s.system.EnsureAdmins(ctx, ids, s.now())
}

// Subscribe signs the caller in, and follows the caller's permissions on these items until ctx ends. If itemIDs is nil, it
// follows all items. Anyone may call it.
func (s *Service) Subscribe(ctx context.Context, caller session.Caller, itemIDs []string) (*subscription.Subscription, error) {
	// This request reads nothing. It is begun only to sign the caller in, which creates a user who is new.
	signedIn, err := s.Begin(ctx, caller, RequestHints{NeedsOnlyPreloadedRows: true})
	if err != nil {
		return nil, err
	}
	signedIn.End()
	return s.subscriptions.Subscribe(ctx, caller, itemIDs)
}

// openEventReader returns the reader for one event of a subscription, and the function that gives its connection back.
func (s *Service) openEventReader(ctx context.Context, caller session.Caller) (*query.Reader, func(), error) {
	request, err := s.Begin(ctx, caller, RequestHints{isSubscriptionEvent: true})
	if err != nil {
		return nil, nil, err
	}
	return request.Reader, request.End, nil
}

// IsAdmin reports whether the caller is an admin.
func (s *Service) IsAdmin(ctx context.Context, caller session.Caller) (bool, error) {
	loaded, err := s.db.Primary().LoadCaller(ctx, caller.UserID, nil, s.now())
	return loaded.Subject != nil && loaded.Subject.Type == perm.TypeUser && loaded.Subject.IsAdmin(), err
}

// CheckMayActForUsers returns an error unless the sender is allowed to act for at least some users.
func (s *Service) CheckMayActForUsers(ctx context.Context, senderID string) error {
	sender, err := s.db.Primary().LoadSender(ctx, senderID, s.now())
	if err != nil {
		return err
	}
	// ActAsHolders has the groups that are listed for the privilege ACT_AS.
	return perm.RequireActAsPrivilege(senderID, sender.Subject, sender.ActAsHolders)
}

func (s *Service) now() instant.Time { return instant.Of(s.options.Clock()) }
