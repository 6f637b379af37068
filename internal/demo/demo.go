// Package demo holds a small school, an archive and a lab, on which the docs' examples run.
package demo

import (
	"bytes"
	"context"
	_ "embed"
	"text/template"
	"time"

	"canopy/internal/fault"
	"canopy/internal/store"
	"canopy/internal/world"
)

// User is someone to sign in as.
type User struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Role says what the user can do in the demo.
	Role string `json:"role"`
}

// Users lists the demo's users. The first three are a teacher, a pupil and an admin.
var Users = []User{
	{"teacher", "Teacher", "Manages Class 7A, and shares Mathematics with it"},
	{"pupil", "Pupil", "In Class 7A and the Number Crunchers team"},
	{"admin", "Admin", "Owns every item and manages every group"},
	{"classmate", "Classmate", "In the same class and team as the pupil"},
	{"newcomer", "Newcomer", "In no class yet, and can join with a code"},
	{"author", "Course author", "Owns the courses"},
	{"tutor", "Tutor", "Helps Class 7A, and sees the solutions"},
	{"archivist", "City archivist", "On the staff of the City Archive"},
	{"harbour-archivist", "Harbour archivist", "On the staff of the Harbour Archive"},
	{"visitor", "Visitor", "Reads the archives, and writes notes"},
	{"specialist", "Specialist", "Edits the vocabulary of places, for a year"},
	{"lab-head", "Lab head", "Steward of the Imaging Lab's workspace"},
	{"researcher", "Researcher", "Member of the Imaging Lab"},
}

// worldTemplate is the template of a world file. It gives its times as numbers of days from the moment of loading.
//
//go:embed world.jsonl.tmpl
var worldTemplate string

// Load puts the demo into an empty database, and does nothing if it is there already.
// It refuses a database that holds anything else, admins aside.
func Load(ctx context.Context, db *store.DB, now time.Time) error {
	text, err := render(now)
	if err != nil {
		return err
	}
	file, err := world.Read(text, world.Options{Now: now})
	if err != nil {
		return err
	}
	return db.InTx(ctx, func(q *store.Queries) error {
		if err := q.LockWorld(ctx); err != nil {
			return err
		}
		if hasDemo, err := q.HasDemo(ctx); err != nil || hasDemo {
			return err
		}
		hasData, err := q.HasData(ctx)
		if err != nil {
			return err
		}
		if hasData {
			return fault.Conflict.New("this database holds other data, so the demo was not loaded; " +
				"give the demo a database or data folder of its own")
		}
		if _, err := file.Store(ctx, q); err != nil {
			return err
		}
		return q.MarkDemo(ctx)
	})
}

// render returns the demo's world file, with its times set relative to now.
func render(now time.Time) (*bytes.Buffer, error) {
	inDays := func(days int) string {
		return now.UTC().Truncate(time.Hour).AddDate(0, 0, days).Format(time.RFC3339)
	}
	parsed, err := template.New("world").Funcs(template.FuncMap{"inDays": inDays}).Parse(worldTemplate)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	return &text, parsed.Execute(&text, Users)
}
