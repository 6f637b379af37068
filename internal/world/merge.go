package world

import (
	"context"

	"canopy/internal/record"
	"canopy/internal/store"
)

// readStored finds the stored row of each of these records, which are all of one kind.
func (p *plan) readStored(ctx context.Context, q *store.Queries, records []record.Record) error {
	var wanted map[string]record.Record
	err := p.refs.ReadMatching(ctx, q, records, func(stored record.Record) {
		if wanted == nil {
			wanted = make(map[string]record.Record, len(records))
			for _, r := range records {
				wanted[record.KeyOf(r)] = r
			}
		}
		if r, isWanted := wanted[record.KeyOf(stored)]; isWanted {
			p.stored[r] = record.Copy(stored)
		}
	})
	if err != nil {
		return err
	}
	return p.refs.Complete(ctx, q)
}

// mergeWithStored gives each record the stored values that it does not replace.
func (p *plan) mergeWithStored(ctx context.Context, q *store.Queries) error {
	for _, kind := range p.Kinds() {
		if kind.Name == "auditEntry" || kind.Name == "feedEntry" {
			continue
		}
		if err := p.readStored(ctx, q, p.Records(kind.Name)); err != nil {
			return err
		}
		for r := range kind.Records {
			switch stored := p.stored[r]; {
			case stored == nil:
				if err := record.CheckComplete(r); err != nil {
					p.problems.add(r.Line(), "%v, as it is new", err)
				}
			case p.file.isMerged():
				record.KeepOmitted(r, stored)
			case p.file.version == 1:
				record.KeepAddedLater(r, stored)
			}
		}
	}
	return nil
}

// takeOverMemberships keeps a token from ending a membership that a feed lists.
func (p *plan) takeOverMemberships(context.Context, *store.Queries) error {
	for _, r := range p.Memberships {
		if p.feed.name != "" && !record.Gives(r, "isAutomatic") {
			r.IsAutomatic, r.Signer = false, ""
		}
	}
	return nil
}
