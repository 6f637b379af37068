// Package access has one method for each use case. A query loads, asks perm what the caller may see, and returns only that.
// A mutation opens a transaction, loads, asks perm, writes and propagates.
//
// Nested fields take all the objects of a Batch at once, and return one value for each.
package access

import (
	"context"
	"log/slog"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"canopy/internal/cursor"
	"canopy/internal/instant"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// The keys of stored items and groups. Zero is none.
type (
	ItemKey  = perm.ItemKey
	GroupKey = perm.GroupKey
)

// Options configures a Service. The zero value of each field is its default.
type Options struct {
	Limits limits.Limits
	Clock  func() time.Time
	// AuditRetention is how long audit entries are kept. Zero keeps them for ever.
	AuditRetention time.Duration
	Logger         *slog.Logger
}

// Service answers requests. It holds nothing that another server on the same database would need.
type Service struct {
	options Options
	db      *store.DB
	cursors *cursor.Sealer
	// examined only saves asking the database whether a token's claims have been examined.
	examined *lru.Cache[examinedToken, struct{}]
	watchers *watchers
}

// New returns the service over a migrated database.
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
	s := &Service{options: options, db: db, watchers: newWatchers()}
	if s.cursors, err = cursor.NewSealer(secret); err != nil {
		return nil, err
	}
	s.examined, err = lru.New[examinedToken, struct{}](examinedTokensKept)
	return s, err
}

// Run does the upkeep and feeds subscriptions, until ctx ends.
func (s *Service) Run(ctx context.Context) {
	var jobs sync.WaitGroup
	jobs.Go(func() { s.repeat(ctx, "upkeep", upkeepPeriod, s.Upkeep) })
	s.FeedSubscriptions(ctx)
	jobs.Wait()
}

// FeedSubscriptions is Run without the upkeep.
func (s *Service) FeedSubscriptions(ctx context.Context) {
	s.repeat(ctx, "live updates", pollPeriod, s.wakeWatchers)
}

// repeat logs a job's failure once, however long it lasts.
func (s *Service) repeat(ctx context.Context, name string, period time.Duration, job func(context.Context) error) {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for wasFailing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		bounded, cancel := context.WithTimeout(ctx, upkeepPeriod)
		err := job(bounded)
		cancel()
		if err != nil && !wasFailing && ctx.Err() == nil {
			s.options.Logger.WarnContext(ctx, "background job failed, and will be tried again", "job", name, "error", err)
		}
		wasFailing = err != nil
	}
}

// IsAdmin reports whether the caller is an admin.
func (s *Service) IsAdmin(ctx context.Context, caller Caller) (bool, error) {
	arrival, err := s.db.Primary().LoadCaller(ctx, caller.UserID, nil, s.now())
	return arrival.Subject != nil && arrival.Subject.Type == perm.TypeUser && arrival.Subject.IsAdmin(), err
}

func (s *Service) now() instant.Time { return instant.Of(s.options.Clock()) }
