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

// mostListedChanges keeps the changes of an apply within the size of a response.
const mostListedChanges = 10_000

// ApplyInput holds records. Each is a map, because that keeps an omitted field apart from a null one, and has the
// fields that it has in a world file.
type ApplyInput struct {
	Feed             *string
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
		options.ListedChanges = mostListedChanges
	}
	file, err := readRecords(in, options)
	if err != nil {
		return nil, showProblems(err)
	}
	summary, err := file.Run(ctx, w.db)
	if err != nil {
		return nil, showProblems(err)
	}
	return &summary, nil
}

// readRecords numbers the records as if they were the lines of a file. A problem names one like "items[3]".
func readRecords(in ApplyInput, options world.Options) (*world.File, error) {
	input := world.NewInput(options)
	var places []string
	input.Locate(func(line int) string { return places[line-1] })
	for _, list := range []struct {
		kind    string
		records []map[string]any
	}{
		{"group", in.Groups}, {"membership", in.Memberships}, {"manager", in.Managers},
		{"item", in.Items}, {"relation", in.Relations}, {"grant", in.Grants},
	} {
		for i, fields := range list.records {
			object, err := json.Marshal(fields)
			if err != nil {
				return nil, err
			}
			places = append(places, fmt.Sprintf("%ss[%d]", list.kind, i))
			input.AddJSON(len(places), list.kind, object)
		}
	}
	return input.Finish()
}

// Import stores a file and returns a summary. Only admins may call it, and none of the file is read for anyone else.
func (w *Writer) Import(ctx context.Context, file io.Reader, options world.Options) (world.Summary, error) {
	options, err := w.importOptions("import", options)
	if err != nil {
		return world.Summary{}, err
	}
	summary, err := oneroster.Import(ctx, w.db, file, options)
	return summary, showProblems(err)
}

// MayImport refuses a caller who may not call Import.
func (w *Writer) MayImport() error {
	_, err := w.importOptions("import", world.Options{})
	return err
}

// importOptions checks the caller, and completes the options of a run in its name.
// A run does not go through mutate, because it takes its own locks, as late as it can.
func (w *Writer) importOptions(action string, options world.Options) (world.Options, error) {
	if err := w.checkCaller(plan{action: action}); err != nil {
		return options, err
	}
	options.Actor, options.SentBy, options.Now = w.Caller.UserID, w.Caller.SenderID, w.Now.UTC()
	options.IDBytes, options.TitleBytes = w.Limits.IDBytes, w.Limits.TitleBytes
	options.UnpackedBytes = w.Limits.UnpackedBytes
	options.Authorize = func(ctx context.Context, q *store.Queries) error {
		reloaded, err := w.Reload(ctx, q)
		if err != nil {
			return err
		}
		return reloaded.RequireAdmin(action + " records")
	}
	return options, w.RequireAdmin(action + " records")
}

// showProblems turns the problems of an input into a BAD_INPUT error that lists them. It returns any other error as it
// is.
func showProblems(err error) error {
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
