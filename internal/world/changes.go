package world

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/record"
	"canopy/internal/store"
)

// listChanges compares each checked record with its stored row, and adds the result to p.changes. It takes out of the plan
// the records that need no writing: the empty ones and, in a merge, those that change nothing. An empty record gives
// nothing, like a grant with no rights. Its stored row is added to p.emptied, to be deleted.
func (p *importPlan) listChanges(context.Context, *store.Queries) error {
	p.changes.reserve(p.Len())
	for _, kind := range p.Kinds() {
		if kind.Name == "auditEntry" || kind.Name == "feedEntry" {
			continue
		}
		kind.DeleteFunc(func(r record.Record) (isLeftOut bool) {
			stored, isEmpty := p.storedRowOf(r), record.IsEmpty(r)
			switch {
			case isEmpty && stored != nil:
				p.changes.add(rowChange{action: Removed, before: stored})
				p.emptied = append(p.emptied, stored)
			case !isEmpty && stored == nil:
				p.changes.add(rowChange{action: Created, after: r})
			case isEmpty || len(record.Differences(r, stored)) == 0:
				p.unchanged++
				return isEmpty || p.file.isMerge()
			default:
				p.changes.add(rowChange{action: updateAction(stored, r), before: stored, after: r})
			}
			return isEmpty
		})
	}
	return nil
}

// updateAction returns Disabled if the update disables a user, and otherwise Updated.
func updateAction(before, after record.Record) Action {
	if user, isGroup := after.(*record.Group); isGroup && user.IsDisabled && !before.(*record.Group).IsDisabled {
		return Disabled
	}
	return Updated
}

// A run of a feed is a mass removal if it takes away more than fewRemovals rows of one kind, and they are also more than
// one in massRemovalOneIn of the feed's rows of that kind.
const (
	fewRemovals           = 10
	massRemovalOneIn      = 5
	howToAllowMassRemoval = "if that is meant, run it again with allowMassRemoval (--allow-mass-removal for the command)"
)

// IsMassRemoval reports whether a feed needs allowMassRemoval to remove this many rows out of this total.
func IsMassRemoval(removed, total int) bool {
	return removed > fewRemovals && removed*massRemovalOneIn > total
}

// MassRemovalError returns the CONFLICT error that refuses a feed's run, for a cause that allowMassRemoval overrules.
func MassRemovalError(feed, format string, args ...any) error {
	return fault.Conflict.New("nothing was changed: %s; %s", fmt.Sprintf(format, args...), howToAllowMassRemoval).
		With("feed", feed)
}

// refuseMassRemoval keeps a truncated or wrong file from emptying a school. It judges the changes that are known so far.
func (p *importPlan) refuseMassRemoval(context.Context, *store.Queries) error {
	if p.feed.name == "" || p.file.options.AllowMassRemoval {
		return nil
	}
	removals := map[string]int{}
	for c := range p.changes.all {
		if (c.action == Removed || c.action == Disabled) && !c.isSideEffect {
			removals[record.KindOf(c.before)]++
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(removals)) {
		rows := p.feed.rowsBefore[kind]
		if rows == 0 { // The feed listed no rows of this kind before, so the input's records are counted instead.
			rows = p.counts[kind]
		}
		if removed := removals[kind]; IsMassRemoval(removed, rows) {
			return MassRemovalError(p.feed.name, "this run would remove or disable %d of the %d %s records of feed %q, "+
				"so the input may be cut short or the wrong one", removed, rows, kind, p.feed.name)
		}
	}
	return nil
}
