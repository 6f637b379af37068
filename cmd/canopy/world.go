package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"
	_ "time/tzdata" // --time-zone also works on a system with no zone files

	"github.com/spf13/cobra"

	"canopy/internal/limits"
	"canopy/internal/oneroster"
	"canopy/internal/store"
	"canopy/internal/world"
)

func importCommand(common *commonSettings) *cobra.Command {
	var options world.Options
	var zone, encoding string
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Store all of a world file, class list or OneRoster zip or folder, or none of it; - reads standard input",
		Args:  exactlyOneArgument("a file, or - for standard input"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if zone != "" {
				if options.TimeZone, err = time.LoadLocation(zone); err != nil {
					return fmt.Errorf("%w: give a name such as Europe/Paris or UTC", err)
				}
			}
			// An empty --feed, as from a script whose variable is unset, is refused. It would otherwise run a plain
			// import, which resets the fields that a record omits. A feed keeps their stored values.
			if options.Feed == "" && (cmd.Flags().Changed("feed") || options.AllowMassRemoval) {
				return errors.New("give the feed a name: --feed NAME")
			}
			if options.Encoding, err = world.ParseEncoding(encoding); err != nil {
				return err
			}
			input := os.Stdin
			if args[0] != "-" {
				if input, err = os.Open(args[0]); err != nil {
					return err
				}
				defer input.Close()
			}
			return common.withDatabase(cmd.Context(), func(db *store.DB) error {
				return importWorld(cmd, db, input, options)
			})
		},
	}
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false,
		"check the file and report, but store nothing; with --feed, list each change")
	cmd.Flags().StringVar(&options.Feed, "feed", "",
		"name of the feed that the file is the whole of: it merges, "+
			"and removes what the feed listed before and no longer does")
	cmd.Flags().BoolVar(&options.AllowMassRemoval, "allow-mass-removal", false,
		"let a feed be empty, or remove more than 10 and more than a fifth of its rows of one kind")
	cmd.Flags().StringVar(&zone, "time-zone", "",
		"zone of times with no offset, such as Europe/Paris; without it a class list's are in UTC, "+
			"and a world file's are refused")
	cmd.Flags().StringVar(&encoding, "encoding", "",
		"encoding of a file with no byte-order mark, such as windows-1251 or shift_jis; without it UTF-8, "+
			"or else Windows-1252")
	cmd.Flags().StringVar(&options.UserIDColumn, "user-id-column", "",
		"column of a roster's users.csv with the id that users sign in with, such as username, email or userIds:LDAP; "+
			"without it sourcedId")
	options.UnpackedBytes = limits.Default().UnpackedBytes
	cmd.Flags().Var((*countFlag)(&options.UnpackedBytes), string(limits.UnpackedBytes),
		"bytes in a roster's zip, once unpacked")
	options.IDBytes, options.TitleBytes = limits.Default().IDBytes, limits.Default().TitleBytes
	cmd.Flags().Var((*countFlag)(&options.TitleBytes), string(limits.TitleBytes),
		"bytes in a title or a name, past which the import warns")
	cmd.Flags().Var((*countFlag)(&options.IDBytes), string(limits.IDBytes), "bytes in an id")
	return cmd
}

// importWorld imports the input, showing its progress on standard error, and prints the outcome.
func importWorld(cmd *cobra.Command, db *store.DB, input *os.File, options world.Options) error {
	display := &progressDisplay{out: os.Stderr, isTerminal: isTerminal(os.Stderr), clock: time.Now}
	options.Progress = display.show
	if options.Feed != "" {
		tuneGarbageCollector(feedMemoryLimit)
		options.MaxListedChanges = math.MaxInt
		if !options.DryRun {
			options.MaxListedChanges = maxPrintedChanges
		}
	} else {
		collectGarbageEarly()
	}
	summary, err := importFileOrFolder(cmd.Context(), db, input, options)
	display.finish()
	if err != nil {
		return err
	}
	for _, note := range summary.Notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "Note:", note)
	}
	if options.Feed != "" {
		printFeedRun(cmd.OutOrStdout(), summary, options)
		return nil
	}
	outcome := "Imported"
	if options.DryRun {
		outcome = "Nothing was stored. A real run would import"
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s %s.\n", outcome, summary)
	return nil
}

// importFileOrFolder imports a folder as a OneRoster roster. A file may be in any of the formats, which
// oneroster.Import tells apart.
func importFileOrFolder(ctx context.Context, db *store.DB, input *os.File, options world.Options) (world.Summary, error) {
	if info, err := input.Stat(); err == nil && info.IsDir() {
		return oneroster.ImportFolder(ctx, db, input.Name(), options)
	}
	return oneroster.Import(ctx, db, input, options)
}

// maxPrintedChanges bounds the changes that a feed's import prints, unless it is a dry run. It keeps a first load from
// filling the terminal. The audit log has the rest.
const maxPrintedChanges = 1_000

// printFeedRun prints the changes that the import of a feed made, or would make, and then their totals.
func printFeedRun(out io.Writer, summary world.Summary, options world.Options) {
	for _, change := range summary.Changes {
		fmt.Fprintln(out, change.Description)
	}
	if unlisted := summary.ChangeCount - len(summary.Changes); unlisted > 0 {
		fmt.Fprintf(out, "And %d more changes.\n", unlisted)
	}
	if options.DryRun {
		fmt.Fprintf(out, "Nothing was stored. A real run of feed %q would report: %s.\n", options.Feed, summary.Outcome())
	} else {
		fmt.Fprintf(out, "Feed %q: %s.\n", options.Feed, summary.Outcome())
	}
}

func exportCommand(common *commonSettings) *cobra.Command {
	var includeAudit bool
	var userID string
	cmd := commandExpectingData(common, "export", "Print one snapshot of the data as a world file",
		func(cmd *cobra.Command, db *store.DB) error {
			if cmd.Flags().Changed("user") {
				return world.ExportUser(cmd.Context(), db, userID, cmd.OutOrStdout())
			}
			if includeAudit {
				return world.ExportWithAudit(cmd.Context(), db, cmd.OutOrStdout())
			}
			return world.Export(cmd.Context(), db, cmd.OutOrStdout())
		})
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) > 0 {
			return errors.New("export takes no argument, and prints the world: canopy export > FILE")
		}
		return nil
	}
	cmd.Flags().BoolVar(&includeAudit, "include-audit", false, "add the audit log")
	cmd.Flags().StringVar(&userID, "user", "", "print only what is stored about this user, with its audit entries")
	return cmd
}
