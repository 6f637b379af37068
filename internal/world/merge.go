package world

import (
	"context"

	"canopy/internal/record"
	"canopy/internal/store"
)

// readStored reads the stored row of each record, for storedRowOf. The records must all be of one kind.
func (p *importPlan) readStored(ctx context.Context, q *store.Queries, records []record.Record) error {
	var wanted map[string]record.Record
	err := p.refs.ReadMatching(ctx, q, records, func(stored record.Record) {
		if wanted == nil {
			wanted = make(map[string]record.Record, len(records))
			for _, r := range records {
				wanted[record.KeyOf(r)] = r
			}
		}
		if r, isWanted := wanted[record.KeyOf(stored)]; isWanted {
			p.rememberStored(r, stored)
		}
	})
	if err != nil {
		return err
	}
	// The rows name groups and items only by key. p.refs has the ids of the groups and items met so far, and this loads the rest.
	return p.refs.Complete(ctx, q)
}

// rememberStored notes a record's stored row. Importing a large file again finds most rows as the file has them. Such a
// record stands for its own row, which saves half the memory. It cannot if the plan may yet change the record, as it does in
// a merge, and to an item.
func (p *importPlan) rememberStored(r, stored record.Record) {
	if _, isItem := r.(*record.Item); isItem || p.file.isMerge() || len(record.Differences(r, stored)) > 0 {
		p.stored[r] = record.Copy(stored)
	} else {
		p.linesAsStored.Set(uint(r.Line()))
	}
}

// storedRowOf returns a record's row as it was before the run, or nil if there was none.
func (p *importPlan) storedRowOf(r record.Record) record.Record {
	if p.linesAsStored.Test(uint(r.Line())) {
		return r
	}
	return p.stored[r]
}

// mergeWithStored fills in the fields that keep their stored values. In a merge those are all the omitted fields. In a file
// of format version 1, they are the fields that version 1 lacks. A record with no stored row must have every required field.
func (p *importPlan) mergeWithStored(ctx context.Context, q *store.Queries) error {
	for _, kind := range p.Kinds() {
		// Records of these two kinds get here only when an export is imported with no feed. They have no omitted fields to fill
		// in, and their required fields were checked when the file was read.
		if kind.Name == "auditEntry" || kind.Name == "feedEntry" {
			continue
		}
		if err := p.readStored(ctx, q, p.Records(kind.Name)); err != nil {
			return err
		}
		for r := range kind.Records {
			switch stored := p.storedRowOf(r); {
			case stored == nil:
				if err := record.CheckComplete(r); err != nil {
					p.problems.add(r.Line(), "%v, as it is new", err)
				}
			case p.file.isMerge():
				record.KeepOmitted(r, stored)
			case p.file.version == 1:
				record.KeepOmittedSinceVersion1(r, stored)
			}
		}
	}
	return nil
}

// takeOverMemberships clears isAutomatic on each membership that a feed lists, unless the record gives that field. An
// automatic membership comes from an auto-join rule, and a later token could end it.
func (p *importPlan) takeOverMemberships(context.Context, *store.Queries) error {
	for _, r := range p.Memberships {
		if p.feed.name != "" && !record.IsGiven(r, "isAutomatic") {
			r.IsAutomatic, r.Signer = false, ""
		}
	}
	return nil
}
