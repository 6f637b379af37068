package graph_test

import (
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

func TestEveryReadHonoursTheEndOfAGrant(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER pupil
		item course unit exam
		relation course unit PASS_ALL
		grant pupil course origin=OTHER canView=CONTENT viewSchedule=SOLUTION+3h
		grant pupil exam origin=OTHER canView=INFO canEnterFrom=+3h viewSchedule=CONTENT+1h`)
	conn, err := pgx.Connect(t.Context(), api.Options.DatabaseURL)
	require.NoError(t, err)
	defer func() { _ = conn.Close(t.Context()) }()
	_, err = conn.Exec(t.Context(), `UPDATE permissions_granted
		SET expires_at = coalesce(solution_from, can_enter_from) - interval '1 hour'`)
	require.NoError(t, err)

	play(t, api, `
		# Nothing is promised for after the end.
		pupil item course { permissions { canView nextView { level } } } => CONTENT null
		pupil item course { children { nodes { permissions { canView nextView { level } } } } } => CONTENT null
		pupil item exam { permissions { canEnterFrom nextView { level from } } } => null CONTENT +1h

		clock +1h59m59.999999s
		pupil query { items { totalCount nodes { id } } } => 3 course unit exam
		admin item unit { holders { nodes { id } } } => admin pupil
		admin item unit { explanation(groupId: "pupil") { reasons { kind } } } => GRANT

		clock +2h
		pupil views course unit exam => NONE NONE NONE
		pupil query { items { totalCount } } => 0
		admin item unit { holders { totalCount nodes { id } } } => 1 admin
		admin item unit { permissionsOf(groupId: "pupil") { canView } explanation(groupId: "pupil") { reasons { kind } } } => NONE []
		clock +4h
		pupil views course unit => NONE NONE`)
}
