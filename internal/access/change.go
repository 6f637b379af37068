package access

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Preview says how a mutation that changes permissions should run.
type Preview struct {
	// IsDryRun rolls it back at the end.
	IsDryRun bool
	// WantsImpact has its Impact worked out.
	WantsImpact bool
}

// plan says how to run a mutation.
type plan struct {
	// action names it in the audit log.
	action string
	// isBroad is for changes to the shape of the item or group graph. They run alone.
	isBroad bool
	// isAlone makes any other change run alone.
	isAlone bool
	// locks names the groups whose rights it changes, and the rows that it reads in order to write them.
	locks []string
	// isForTeams lets it run under the team header.
	isForTeams bool
	Preview
}

// change is one run of a mutation, inside its transaction.
type change struct {
	*Session
	plan    plan
	entries []store.AuditEntry
	// isUnrecorded keeps a refusal that must still commit out of the audit log.
	isUnrecorded bool
	// touched is nil unless this run is a rehearsal, made to find where to look for the impact.
	touched touched
}

var (
	errNeedsWorld = errors.New("the mutation must run again, alone")
	errDryRun     = errors.New("the dry run is over")
)

// mutate runs work in one transaction, as the caller stands once the locks are held. Work may run more than once.
func (s *Session) mutate(ctx context.Context, p plan, work func(*change) error) (*Outcome, error) {
	if s.user.IsAnonymous {
		return nil, fault.Unauthenticated.New("sign in to call %s", p.action)
	}
	if s.caller.TeamID != "" && !p.isForTeams {
		return nil, fault.Forbidden.New("%s cannot be called under the X-Canopy-Team header", p.action)
	}
	outcome := &Outcome{origin: s}
	// A preview compares two states, so nothing else may change between them.
	isAlone := p.isBroad || p.isAlone || p.WantsImpact || s.caller.TeamID != "" || len(p.locks) > store.MaxLocks/2
	attempt := func(q *store.Queries) error {
		c, err := s.lock(ctx, q, p, isAlone)
		if err != nil {
			return err
		}
		if p.WantsImpact {
			outcome.Impact, err = c.withImpact(ctx, outcome, work)
		} else {
			err = work(c)
		}
		if err != nil {
			return err
		}
		if p.IsDryRun {
			return errDryRun
		}
		return c.writeAudit(ctx)
	}
	err := s.service.db.InTxAs(ctx, s.caller.UserID, attempt)
	if errors.Is(err, errNeedsWorld) {
		isAlone = true
		err = s.service.db.InTxAs(ctx, s.caller.UserID, attempt)
	}
	if err != nil && !errors.Is(err, errDryRun) {
		return nil, err
	}
	return outcome, nil
}

// lock takes the plan's locks, and then loads the caller, whose rights cannot change until the transaction ends.
func (s *Session) lock(ctx context.Context, q *store.Queries, p plan, isAlone bool) (*change, error) {
	var locked []GroupKey
	var err error
	if isAlone {
		err = q.LockWorld(ctx)
	} else if err = q.ShareWorld(ctx); err == nil {
		locked, err = q.LockParts(ctx, p.locks, s.caller.UserID, s.now)
	}
	if err != nil {
		return nil, err
	}
	session, err := s.reopen(ctx, q)
	if err != nil {
		return nil, err
	}
	isUnlocked := func(ancestor GroupKey) bool { return !slices.Contains(locked, ancestor) }
	if !isAlone && slices.ContainsFunc(session.user.Ancestors, isUnlocked) {
		return nil, errNeedsWorld
	}
	session.isAlone = isAlone
	return &change{Session: session, plan: p}, nil
}

// broaden is for a mutation that finds out only once it runs that it changes the shape of a graph.
func (c *change) broaden() error {
	if !c.isAlone {
		return errNeedsWorld
	}
	c.plan.isBroad = true
	return nil
}

// operate runs a change that Canopy or an operator makes. It is alone unless it names one user to lock.
func (s *Service) operate(ctx context.Context, action, userID string, now instant.Time, work func(*change) error) error {
	inTx := s.db.InSignInTx
	if userID == "" {
		inTx = s.db.InTxAs
	}
	return inTx(ctx, userID, func(q *store.Queries) error {
		c := &change{Session: &Session{service: s, q: q, caller: Caller{UserID: userID}, now: now, isAlone: userID == ""}, plan: plan{action: action}}
		var err error
		if c.isAlone {
			err = q.LockWorld(ctx)
		} else if err = q.ShareWorld(ctx); err == nil {
			_, err = q.LockParts(ctx, []string{userID}, "", now)
		}
		if err != nil {
			return err
		}
		if err := work(c); err != nil || len(c.entries) == 0 {
			return err
		}
		return c.writeAudit(ctx)
	})
}

// record notes one changed row for the audit log. Before or after is nil if the row did not or does not exist.
func (c *change) record(about store.AuditEntry, before, after any) {
	dropUnchangedTexts(before, after)
	about.Before, about.After = snapshot(before), snapshot(after)
	c.entries = append(c.entries, about)
}

func snapshot(value any) json.RawMessage {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err) // snapshots are plain data
	}
	if string(text) == "null" {
		return nil
	}
	return text
}

func (c *change) hasChanged() bool {
	return slices.ContainsFunc(c.entries, func(e store.AuditEntry) bool { return !bytes.Equal(e.Before, e.After) })
}

func (c *change) writeAudit(ctx context.Context) error {
	if len(c.entries) == 0 && !c.isUnrecorded {
		c.record(store.AuditEntry{}, nil, nil)
	}
	for i := range c.entries {
		entry := &c.entries[i]
		entry.At, entry.ActorID, entry.Action, entry.ConcernsEveryone = c.now, c.caller.UserID, c.plan.action, c.plan.isBroad
	}
	return c.q.Record(ctx, c.entries...)
}

// aboutItem is an audit entry that only admins read.
func aboutItem(item *store.Item) store.AuditEntry {
	return store.AuditEntry{ItemID: item.ID, ItemKey: item.Key}
}

// aboutGroup is an audit entry that the group's managers may read too. Its subject may be nil.
func aboutGroup(group, subject *store.Group) store.AuditEntry {
	entry := store.AuditEntry{GroupID: group.ID, GroupKey: group.Key}
	if subject != nil {
		entry.SubjectID, entry.SubjectKey = subject.ID, subject.Key
	}
	return entry
}

// aboutGrant is an audit entry that the source's managers read too, if they may inspect the receiver.
func aboutGrant(g store.Grant) store.AuditEntry {
	entry := store.AuditEntry{ItemID: g.ItemID, ItemKey: g.Item, GroupID: g.SourceID, SubjectID: g.GroupID, SubjectKey: g.Group}
	if g.Origin == perm.OriginGroupMembership {
		entry.GroupKey = g.Source
	}
	return entry
}

// aboutParticipants is an audit entry about the group that Canopy keeps for a timed item.
func aboutParticipants(item *store.Item, participants *store.Group) store.AuditEntry {
	entry := aboutItem(item)
	entry.GroupID = participants.ID
	return entry
}

// forAdmins keeps an entry from the managers of the group that it names.
func forAdmins(entry store.AuditEntry) store.AuditEntry {
	entry.GroupKey = 0
	return entry
}
