package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"canopy/internal/propagate"
	"canopy/internal/store"
)

// databaseCommand is a command with no arguments that works on the migrated database.
func databaseCommand(shared *common, use, short string, work func(*cobra.Command, *store.DB) error) *cobra.Command {
	return &cobra.Command{
		Use:   use,
		Short: short,
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return shared.withDatabase(cmd.Context(), func(db *store.DB) error { return work(cmd, db) })
		},
	}
}

// dataCommand is a databaseCommand that warns if the database is empty, so that a mistyped folder does not pass for
// a good backup or restore.
func dataCommand(shared *common, use, short string, work func(*cobra.Command, *store.DB) error) *cobra.Command {
	return databaseCommand(shared, use, short, func(cmd *cobra.Command, db *store.DB) error {
		_, hasData, err := db.Primary().DemoState(cmd.Context())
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

func verifyCommand(shared *common) *cobra.Command {
	return dataCommand(shared, "verify",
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

func rebuildCommand(shared *common) *cobra.Command {
	return dataCommand(shared, "rebuild", "Compute the generated permissions again from the relations between items",
		func(cmd *cobra.Command, db *store.DB) error {
			if err := propagate.Rebuild(cmd.Context(), db); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), "The generated permissions are rebuilt.")
			return nil
		})
}

func migrateCommand(shared *common) *cobra.Command {
	return databaseCommand(shared, "migrate",
		"Bring the database's schema up to date, as every command that opens it does",
		func(cmd *cobra.Command, _ *store.DB) error {
			fmt.Fprintln(cmd.OutOrStdout(), "The database is up to date.")
			return nil
		})
}
