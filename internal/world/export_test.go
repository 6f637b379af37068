package world_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/instant"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/world"
)

func TestExportGivesBackEveryKindByteForByte(t *testing.T) {
	t.Parallel()
	db, file := newDatabase(t), everyKind(t)
	summary := db.load(t, file)
	for _, kind := range new(record.World).Kinds() {
		assert.True(t, summary.Counts[kind.Name] > 0 || kind.Name == "auditEntry", "the sample has no %s", kind.Name)
	}
	require.Equal(t, file, db.export(t))

	db.load(t, file)
	assert.Equal(t, file, db.export(t), "a second import changes nothing")
}

func TestAuditLogTravelsOnRequestAndIsNotDoubled(t *testing.T) {
	t.Parallel()
	from, to := newDatabase(t), newDatabase(t)
	from.load(t, everyKind(t))
	class, err := from.Primary().GroupByID(t.Context(), "class", instant.Of(now))
	require.NoError(t, err)
	entry := store.AuditEntry{
		At: instant.Of(now), ActorID: "teacher", Action: "setGrant", ItemID: "course", GroupID: "class", SubjectID: "pupil",
		GroupKey: class.Key, ItemKey: 1, After: []byte(`{"canView": "INFO"}`),
	}
	onDeletedItem := entry
	onDeletedItem.ItemID, onDeletedItem.ItemKey = "gone", 999
	require.NoError(t, from.Primary().AppendToAuditLog(t.Context(), entry, entry, onDeletedItem))

	file := from.exportWithAudit(t)
	const start = `{"kind":"auditEntry","at":"2030-01-01T00:00:00Z","action":"setGrant","actor":"teacher",`
	assert.Contains(t, file, start+`"item":"course","group":"class","subject":"pupil","shownToManagersOf":"class","shownOnItem":"course","after":{"canView":"INFO"}}`)
	assert.Contains(t, file, start+`"item":"gone","group":"class","subject":"pupil","after":{"canView":"INFO"}}`)
	assert.NotContains(t, from.export(t), "auditEntry")

	to.load(t, file)
	to.load(t, file)
	added, isKept := strings.CutPrefix(to.exportWithAudit(t), file)
	require.True(t, isKept)
	assert.Equal(t, 2, strings.Count(added, "\n"))
	assert.Equal(t, 2, strings.Count(added, `"action":"import"`))
}

type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(data []byte) (int, error) { return w(data) }

func TestExportReadsOneSnapshot(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	db.load(t, `{"kind":"group","id":"g","type":"CLUB","name":"`+strings.Repeat("long enough to be written at once ", 10_000)+`"}`)
	before := db.export(t)
	var out strings.Builder
	require.NoError(t, world.Export(t.Context(), db.DB, writerFunc(func(data []byte) (int, error) {
		if out.Len() == 0 {
			db.load(t, `{"kind":"itemType","name":"Late","scoping":"NONE"}`)
		}
		return out.Write(data)
	})))
	assert.Equal(t, before, out.String())
	assert.Contains(t, db.export(t), "Late")
}

func TestExportReportsAFailedWrite(t *testing.T) {
	t.Parallel()
	err := world.Export(t.Context(), newDatabase(t).DB, writerFunc(func([]byte) (int, error) { return 0, io.ErrClosedPipe }))
	assert.True(t, errors.Is(err, io.ErrClosedPipe), "got %v", err)
}

func TestAParticipantsIDIsRandomAndTravelsWithItsItem(t *testing.T) {
	t.Parallel()
	from, twin, empty := newDatabase(t), newDatabase(t), newDatabase(t)
	const ids = `SELECT id FROM groups WHERE type = 'PARTICIPANTS'`
	from.load(t, item("quiz", `,"durationSeconds":60`), item("hint", ""))
	twin.load(t, item("quiz", `,"durationSeconds":60`))
	id, twinID := from.query(t, ids)[0], twin.query(t, ids)[0]
	require.NotEqual(t, id, twinID)
	from.load(t, `{"kind":"grant","group":"`+id+`","item":"hint","sourceGroup":"everyone","canView":"INFO"}`)

	file := from.export(t)
	empty.load(t, file)
	assert.Equal(t, file, empty.export(t))
	twin.load(t, file)
	assert.Equal(t, strings.ReplaceAll(file, id, twinID), twin.export(t))
}
