package server

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

const (
	// logDelay is how long a call's line waits for others. Lines that are written together cost a fraction as much each.
	logDelay = 20 * time.Millisecond
	// maxWaitingLines makes calls wait for a log that cannot keep up, so that no line is dropped and memory is bounded.
	maxWaitingLines = 1000
)

// requestLog writes a line for each finished call, in batches.
type requestLog struct {
	logger *slog.Logger
	// writing keeps the batches in order.
	writing sync.Mutex

	mu      sync.Mutex
	waiting []finishedCall
}

type finishedCall struct {
	*call
	outcome outcome
}

// add puts the call's line into the next batch. The call must not change any more.
func (l *requestLog) add(ctx context.Context, c *call, o outcome) {
	if !l.logger.Enabled(ctx, slog.LevelInfo) {
		return
	}
	l.mu.Lock()
	l.waiting = append(l.waiting, finishedCall{c, o})
	count := len(l.waiting)
	l.mu.Unlock()
	switch {
	case count == 1:
		time.AfterFunc(logDelay, l.flush)
	case count >= maxWaitingLines:
		l.flush()
	}
}

// flush returns when every line that was added before it has been written.
func (l *requestLog) flush() {
	l.writing.Lock()
	defer l.writing.Unlock()
	l.mu.Lock()
	batch := l.waiting
	l.waiting = nil
	l.mu.Unlock()
	for _, finished := range batch {
		_ = l.logger.Handler().Handle(context.Background(), finished.line()) // There is nowhere else to report a broken log.
	}
}

// line returns the call's line, which has the time at which the call ended.
func (c finishedCall) line() slog.Record {
	const noSource = 0
	line := slog.NewRecord(c.started.Add(c.outcome.took), slog.LevelInfo, "request", noSource)
	line.AddAttrs(
		slog.String("request_id", c.id),
		slog.String("transport", c.transport),
		slog.String("type", c.outcome.kind),
		slog.String("operation", c.outcome.name),
		slog.String("user", c.identity.Caller.UserID),
		slog.String("address", c.address.String()),
		slog.String("code", c.outcome.code),
		slog.Float64("duration_ms", float64(c.outcome.took.Microseconds())/1000))
	if sender := c.identity.Caller.SenderID; sender != "" {
		line.AddAttrs(slog.String("sent_by", sender))
	}
	if c.status != 0 {
		line.AddAttrs(slog.Int("status", c.status))
	}
	if c.outcome.limit != "" {
		line.AddAttrs(slog.String("limit", c.outcome.limit))
	}
	if c.span != nil {
		line.AddAttrs(slog.String("trace_id", c.span.SpanContext().TraceID().String()))
	}
	return line
}
