package store

import (
	"fmt"
	"reflect"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// scanPlans says how to decode each column of a statement into its target. A connection keeps those of its prepared
// statements, because for a result of one row, choosing the plans takes longer than using them.
type scanPlans []scanPlan

// scanPlan is pgx's plan for one column, with what it was chosen for.
type scanPlan struct {
	pgtype.ScanPlan
	chosenFor columnAndTarget
}

type columnAndTarget struct {
	columnType uint32
	format     int16
	targetType reflect.Type
}

// fit makes the plans suit these columns and targets, and keeps those that already do.
func (plans *scanPlans) fit(types *pgtype.Map, columns []pgconn.FieldDescription, targets []any) error {
	if len(columns) != len(targets) {
		return fmt.Errorf("%d columns for %d targets", len(columns), len(targets))
	}
	if len(*plans) != len(columns) {
		*plans = make(scanPlans, len(columns))
	}
	for i, column := range columns {
		if wanted := (columnAndTarget{column.DataTypeOID, column.Format, reflect.TypeOf(targets[i])}); (*plans)[i].chosenFor != wanted {
			(*plans)[i] = scanPlan{types.PlanScan(column.DataTypeOID, column.Format, targets[i]), wanted}
		}
	}
	return nil
}

// scan decodes one row. A nil target skips its column.
func (plans *scanPlans) scan(row [][]byte, targets []any) error {
	for i, plan := range *plans {
		if targets[i] == nil {
			continue
		}
		if err := plan.Scan(row[i], targets[i]); err != nil {
			return pgx.ScanArgError{ColumnIndex: i, Err: err}
		}
	}
	return nil
}
