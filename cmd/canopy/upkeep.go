package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"canopy/internal/propagate"
	"canopy/internal/store"
)

// databaseCommand returns a command with no arguments that runs work on the migrated database. use and short are the
// command's name and its line of help.
func databaseCommand(common *commonSettings, use, short string, work func(*cobra.Command, *store.DB) error) *cobra.Command {
	return &cobra.Command{
		Use:   use,
		Short: short,
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return common.withDatabase(cmd.Context(), func(db *store.DB) error { return work(cmd, db) })
		},
	}
}

// commandExpectingData returns a databaseCommand that warns if the database is empty. A mistyped data folder gives a
// new, empty database, which must not pass for a good backup or restore.
func commandExpectingData(common *commonSettings, use, short string, work func(*cobra.Command, *store.DB) error) *cobra.Command {
	return databaseCommand(common, use, short, func(cmd *cobra.Command, db *store.DB) error {
		hasData, err := db.Primary().HasData(cmd.Context())
		if err != nil {
			return err
		}
		if !hasData {
			fmt.Fprintln(cmd.ErrOrStderr(), "Warning: this database is empty, admins aside. "+
				"If it should not be, check --data-dir and --database-url.")
		}
		return work(cmd, db)
	})
}

func verifyCommand(common *commonSettings) *cobra.Command {
	return commandExpectingData(common, "verify",
		"Compare the generated permissions with a rebuild; name the rows that differ, and exit with 1 if any do",
		func(cmd *cobra.Command, db *store.DB) error {
			out := cmd.OutOrStdout()
			differences, err := propagate.Verify(cmd.Context(), db, func(d propagate.Difference) { fmt.Fprintln(out, d) })
			if err != nil {
				return err
			}
			if differences > 0 {
				return fmt.Errorf("rows that differ from a rebuild: %d; canopy rebuild corrects them", differences)
			}
			fmt.Fprintln(out, "The generated permissions equal a rebuild.")
			return nil
		})
}

func rebuildCommand(common *commonSettings) *cobra.Command {
	return commandExpectingData(common, "rebuild", "Compute the generated permissions again from the relations between items",
		func(cmd *cobra.Command, db *store.DB) error {
			if err := propagate.Rebuild(cmd.Context(), db); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), "The generated permissions are rebuilt.")
			return nil
		})
}

func migrateCommand(common *commonSettings) *cobra.Command {
	return databaseCommand(common, "migrate",
		"Bring the database's schema up to date, as every command that opens it does",
		func(cmd *cobra.Command, _ *store.DB) error {
			fmt.Fprintln(cmd.OutOrStdout(), "The database is up to date.")
			return nil
		})
}
