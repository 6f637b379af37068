package main

import (
	"errors"
	"fmt"
	"os"
	"time"
	_ "time/tzdata" // --time-zone also works on a system with no zone files

	"github.com/spf13/cobra"

	"canopy/internal/limits"
	"canopy/internal/store"
	"canopy/internal/world"
)

func importCommand(shared *common) *cobra.Command {
	var options world.Options
	var zone, encoding string
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Store all of a world file or class list, or none of it; - reads standard input",
		Args:  exactly("a file, or - for standard input"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if zone != "" {
				if options.TimeZone, err = time.LoadLocation(zone); err != nil {
					return fmt.Errorf("%w: give a name such as Europe/Paris or UTC", err)
				}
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
			return shared.withDatabase(cmd.Context(), func(db *store.DB) error { return importWorld(cmd, db, input, options) })
		},
	}
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "check the file and report, but store nothing")
	cmd.Flags().StringVar(&zone, "time-zone", "",
		"zone of times with no offset, such as Europe/Paris; without it a class list's are in UTC, and a world file's are refused")
	cmd.Flags().StringVar(&encoding, "encoding", "",
		"encoding of a file with no byte-order mark, such as windows-1251 or shift_jis; without it UTF-8, or else Windows-1252")
	options.IDBytes, options.TitleBytes = limits.Default().IDBytes, limits.Default().TitleBytes
	cmd.Flags().Var((*count)(&options.TitleBytes), string(limits.TitleBytes), "bytes in a title or a name, past which the import warns")
	cmd.Flags().Var((*count)(&options.IDBytes), string(limits.IDBytes), "bytes in an id")
	return cmd
}

func importWorld(cmd *cobra.Command, db *store.DB, input *os.File, options world.Options) error {
	display := &progressDisplay{out: os.Stderr, isTerminal: isTerminal(os.Stderr), clock: time.Now}
	options.Progress = display.show
	summary, err := world.Import(cmd.Context(), db, input, options)
	display.finish()
	if err != nil {
		return err
	}
	for _, note := range summary.Notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "Note:", note)
	}
	outcome := "Imported"
	if options.DryRun {
		outcome = "Nothing was stored. A real run would import"
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s %s.\n", outcome, summary)
	return nil
}

func exportCommand(shared *common) *cobra.Command {
	var includeAudit bool
	cmd := dataCommand(shared, "export", "Print one snapshot of the data as a world file",
		func(cmd *cobra.Command, db *store.DB) error {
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
	return cmd
}
