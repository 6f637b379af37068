package command

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"canopy/internal/fault"
	"canopy/internal/oneroster"
	"canopy/internal/store"
	"canopy/internal/world"
)

// maxListedChanges is the most changes that the summary of an apply lists, so that the summary fits in a response.
const maxListedChanges = 10_000

// ApplyInput holds the records to store. Each record has the same fields as in a world file. It is a map, so that an
// omitted field can be told from a null field.
type ApplyInput struct {
	// Feed, if set, names the feed whose whole content these records are.
	Feed *string
	// AllowMassRemoval turns off the check that keeps one run of a feed from removing much of what the feed listed
	// before.
	AllowMassRemoval bool

	Groups, Memberships, Managers, Items, Relations, Grants []map[string]any
}

// Apply stores the records and returns a summary, which lists the changes only if wantsChanges is set. Only admins may
// call it.
func (w *Writer) Apply(ctx context.Context, in ApplyInput, isDryRun, wantsChanges bool) (*world.Summary, error) {
	options, err := w.importOptions("apply", world.Options{IsApply: true, DryRun: isDryRun})
	if err != nil {
		return nil, err
	}
	if in.Feed != nil {
		if *in.Feed == "" {
			return nil, fault.BadInput.New("feed cannot be empty")
		}
		options.Feed, options.AllowMassRemoval = *in.Feed, in.AllowMassRemoval
	}
	if wantsChanges {
		options.MaxListedChanges = maxListedChanges
	}
	file, err := readRecords(in, options)
	if err != nil {
		return nil, problemsAsBadInput(err)
	}
	summary, err := file.Run(ctx, w.db)
	if err != nil {
		return nil, problemsAsBadInput(err)
	}
	return &summary, nil
}

// readRecords turns the input into a world file, in which each record counts as one line. An error about a record gives
// its position in the input, such as "items[3]".
func readRecords(in ApplyInput, options world.Options) (*world.File, error) {
	input := world.NewInput(options)
	var positions []string
	input.DescribeLinesWith(func(line int) string { return positions[line-1] })
	for _, list := range []struct {
		kind    string
		records []map[string]any
	}{
		{"group", in.Groups}, {"membership", in.Memberships}, {"manager", in.Managers},
		{"item", in.Items}, {"relation", in.Relations}, {"grant", in.Grants},
	} {
		for i, record := range list.records {
			object, err := json.Marshal(record)
			if err != nil {
				return nil, err
			}
			positions = append(positions, fmt.Sprintf("%ss[%d]", list.kind, i))
			input.AddJSON(len(positions), list.kind, object)
		}
	}
	return input.Finish()
}

// Import stores a world file or a roster, and returns a summary. Only admins may call it. For any other caller, it
// reads none of the file.
func (w *Writer) Import(ctx context.Context, file io.Reader, options world.Options) (world.Summary, error) {
	options, err := w.importOptions("import", options)
	if err != nil {
		return world.Summary{}, err
	}
	// oneroster.Import passes any file that is not a zip on to the import of world files.
	summary, err := oneroster.Import(ctx, w.db, file, options)
	return summary, problemsAsBadInput(err)
}

// CheckMayImport refuses a caller who may not call Import.
func (w *Writer) CheckMayImport() error {
	_, err := w.importOptions("import", world.Options{})
	return err
}

// importOptions refuses a caller who is not an admin. It returns the options with the caller, the time and the limits
// filled in. An import or an apply does not go through Writer.mutate as other mutations do, because it takes its own
// locks, as late as it can.
func (w *Writer) importOptions(mutationName string, options world.Options) (world.Options, error) {
	// checkCaller refuses an anonymous caller, and one who acts for a team.
	if err := w.checkCaller(plan{name: mutationName}); err != nil {
		return options, err
	}
	options.Actor, options.SentBy, options.Now = w.Caller.UserID, w.Caller.SenderID, w.Now.UTC()
	options.IDBytes, options.TitleBytes = w.Limits.IDBytes, w.Limits.TitleBytes
	options.UnpackedBytes = w.Limits.UnpackedBytes
	// Authorize checks again once other writers are locked out, as the caller may no longer be an admin by then.
	options.Authorize = func(ctx context.Context, q *store.Queries) error {
		reloaded, err := w.Reload(ctx, q)
		if err != nil {
			return err
		}
		return reloaded.RequireAdmin(mutationName + " records")
	}
	return options, w.RequireAdmin(mutationName + " records")
}

// problemsAsBadInput turns a world.Problems error, which says what is wrong with the records, into a BAD_INPUT error that
// lists the problems. It returns any other error, or nil, unchanged.
func problemsAsBadInput(err error) error {
	problems, isInputAtFault := errors.AsType[*world.Problems](err)
	if !isInputAtFault {
		return err
	}
	listed := make([]map[string]string, len(problems.First))
	for i, problem := range problems.First {
		listed[i] = map[string]string{"where": problems.Where(problem), "message": problem.Message}
	}
	message := listed[0]["where"] + ": " + listed[0]["message"]
	if problems.Total > 1 {
		message += fmt.Sprintf(" (the first of %d problems)", problems.Total)
	}
	return fault.BadInput.New("nothing was changed: %s", message).
		With("problems", listed).With("problemCount", problems.Total)
}
