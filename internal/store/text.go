package store

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

const (
	combiningAcute    = '\u0301'
	combiningDotAbove = '\u0307'
	refoldBatchSize   = 20_000
)

// FoldCase returns the form in which titles and names are searched. Texts that differ only in letter case, in any script,
// have the same form. A change to its results needs a migration that runs refoldSearchText.
func FoldCase(text string) string {
	var folded strings.Builder
	var letter rune
	for _, r := range cases.Fold().String(norm.NFD.String(text)) {
		switch {
		case r == 'ı':
			// The capital I stands for ı in Turkish and for i elsewhere, and a text does not say its language.
			r = 'i'
		case r == combiningDotAbove && letter == 'i':
			// This dot is what remains of the Turkish capital İ.
			continue
		case r == combiningAcute && unicode.Is(unicode.Greek, letter):
			// Greek is written without this accent in capitals.
			continue
		case unicode.Is(unicode.Cherokee, r):
			// The cases package swaps Cherokee's two cases, where it should choose one.
			r = unicode.ToUpper(r)
		}
		if !unicode.IsMark(r) {
			letter = r
		}
		folded.WriteRune(r)
	}
	return norm.NFC.String(folded.String())
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// likeContaining returns the LIKE pattern that finds this text, in any letter case, anywhere in a folded title or name.
func likeContaining(text string) string { return "%" + likeEscaper.Replace(FoldCase(text)) + "%" }

// refoldSearchText brings the stored search text of groups and items in line with FoldCase.
func (q *Queries) refoldSearchText(ctx context.Context) error {
	if err := q.refoldColumn(ctx, "groups", "name"); err != nil {
		return err
	}
	return q.refoldColumn(ctx, "items", "title")
}

// refoldColumn updates the folded copy of one column, in batches. It reads only the rows that are not plain ASCII, and
// writes only the rows whose folded text changes.
func (q *Queries) refoldColumn(ctx context.Context, table, column string) error {
	read := fmt.Sprintf(`SELECT key, %[2]s, folded_%[2]s FROM %[1]s
		WHERE key > @after AND octet_length(%[2]s) > length(%[2]s) ORDER BY key LIMIT %[3]d`,
		table, column, refoldBatchSize)
	write := fmt.Sprintf(`UPDATE %[1]s t SET folded_%[2]s = changed.folded
		FROM unnest(@keys::bigint[], @texts::text[]) changed (key, folded) WHERE t.key = changed.key`, table, column)
	var key int64
	for {
		var text, stored string
		var changedKeys []int64
		var changedTexts []string
		rows := 0
		err := q.scan(ctx, read, args{"after": key}, []any{&key, &text, &stored}, func() {
			rows++
			if folded := FoldCase(text); folded != stored {
				changedKeys = append(changedKeys, key)
				changedTexts = append(changedTexts, folded)
			}
		})
		if err == nil && len(changedKeys) > 0 {
			err = q.exec(ctx, write, args{"keys": changedKeys, "texts": changedTexts})
		}
		if err != nil || rows < refoldBatchSize {
			return err
		}
	}
}

// createTitleIndex finds pg_trgm in whichever schema the host keeps its extensions.
const createTitleIndex = `DO $$
BEGIN
	CREATE EXTENSION IF NOT EXISTS pg_trgm;
	EXECUTE format('CREATE INDEX items_by_title ON items USING gin (folded_title %s.gin_trgm_ops)',
		(SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'pg_trgm'));
END $$`

// ensureTitleIndex builds the index for searching titles if it is missing. Search is right without the index, so a
// failure to build it is only a warning.
func (q *Queries) ensureTitleIndex(ctx context.Context) error {
	var exists bool
	if _, err := q.scanOne(ctx, `SELECT to_regclass('items_by_title') IS NOT NULL`, nil, &exists); err != nil || exists {
		return err
	}
	if err := q.runScript(ctx, `SAVEPOINT title_index`); err != nil {
		return err
	}
	cause := q.runScript(ctx, createTitleIndex)
	if cause == nil {
		return nil
	}
	if err := q.runScript(ctx, `ROLLBACK TO title_index`); err != nil {
		return err
	}
	slog.WarnContext(ctx, "the trigram index on titles is missing, so a search reads every title; "+
		"install the extension pg_trgm, and run canopy migrate as the role that owns the tables", "cause", cause)
	return nil
}
