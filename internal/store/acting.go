package store

import (
	"context"
	"strings"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// Sender is a user who asks to act for another, with the holders of ACT_AS.
type Sender struct {
	// Subject is nil if no group has the id. It has only what its privileges depend on.
	Subject *perm.Subject
	Holders perm.PrivilegeHolders
}

// Sender returns all that decides whether a user may act for another, in one statement.
func (q *Queries) Sender(ctx context.Context, id string, at instant.Time) (Sender, error) {
	subject := &perm.Subject{At: at}
	var listed []GroupKey
	isFound, err := q.one(ctx, `SELECT s.key, s.type, s.is_disabled, ancestors.keys,
			(SELECT group_keys FROM privileges WHERE name = @privilege)
		FROM `+fromSubject+` WHERE s.id = @id`, args{"id": id, "at": at, "privilege": string(perm.PrivilegeActAs)},
		&subject.Key, orEmpty(&subject.Type), &subject.IsDisabled, &subject.Ancestors, &listed)
	if err != nil || !isFound {
		return Sender{}, err
	}
	return Sender{subject, perm.PrivilegeHolders{perm.PrivilegeActAs: listed}}, nil
}

// forNewUser makes a statement about a subject read perm.NewUser, with the id @id, in place of the table of groups.
func forNewUser(statement string) string {
	const newUser = `(SELECT @key::bigint AS key, 'USER' AS type, @id::text AS id, @id::text AS name, false AS is_disabled)`
	return strings.Replace(statement, fromSubject, newUser+strings.TrimPrefix(fromSubject, "groups"), 1)
}

// LoadNewUser is like LoadCaller, for a user who does not exist. The subject has what any user has when it is created.
func (q *Queries) LoadNewUser(ctx context.Context, itemIDs []string, at instant.Time) (LoadedCaller, error) {
	return q.loadCaller(ctx, forNewUser(callerStatement(itemIDs)), args{"id": "", "key": perm.NewUser}, itemIDs, at)
}

// NewUserSubject returns, as a subject, a user who does not exist yet.
func (q *Queries) NewUserSubject(ctx context.Context, at instant.Time) (*perm.Subject, error) {
	found, err := selectAll(ctx, q, readSubject(at), forNewUser(fromSubject), args{"id": "", "key": perm.NewUser, "at": at})
	if err != nil {
		return nil, err
	}
	return found[0], nil
}
