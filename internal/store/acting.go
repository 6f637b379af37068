package store

import (
	"context"
	"strings"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// Sender is the token's user in a request that asks to act for another user.
type Sender struct {
	// Subject is nil if no group has the sender's id. Only the fields on which privileges depend are filled in.
	Subject *perm.Subject
	// ActAsHolders has a single entry: the groups that are listed for the privilege ACT_AS.
	ActAsHolders perm.PrivilegeHolders
}

// LoadSender loads, in one statement, all that decides whether the user with this id may act for another user.
func (q *Queries) LoadSender(ctx context.Context, id string, at instant.Time) (Sender, error) {
	subject := &perm.Subject{At: at}
	var actAsHolders []GroupKey
	isFound, err := q.scanOne(ctx, `SELECT s.key, s.type, s.is_disabled, ancestors.keys,
			(SELECT group_keys FROM privileges WHERE name = @privilege)
		FROM `+fromSubject+` WHERE s.id = @id`, args{"id": id, "at": at, "privilege": string(perm.PrivilegeActAs)},
		&subject.Key, nullAsEmpty(&subject.Type), &subject.IsDisabled, &subject.Ancestors, &actAsHolders)
	if err != nil || !isFound {
		return Sender{}, err
	}
	return Sender{subject, perm.PrivilegeHolders{perm.PrivilegeActAs: actAsHolders}}, nil
}

// noID is the id of the made-up user who stands for any user that does not exist yet.
const noID = ""

// forNewUser rewrites a statement so that it reads one made-up user, with the key @key and the id @id, in place of the table of
// groups. The statement must contain fromSubject, the FROM clause that joins each group s to its ancestors.
func forNewUser(statement string) string {
	const newUser = `(SELECT @key::bigint AS key, 'USER' AS type, @id::text AS id, @id::text AS name, false AS is_disabled)`
	return strings.Replace(statement, fromSubject, newUser+strings.TrimPrefix(fromSubject, "groups"), 1)
}

// LoadNewUser loads a caller who does not exist yet, as LoadCaller loads one who does. The subject has the rights that any user
// has when it is created. The same statement loads the items with these ids, with the subject's rights on them.
func (q *Queries) LoadNewUser(ctx context.Context, itemIDs []string, at instant.Time) (LoadedCaller, error) {
	return q.loadCaller(ctx, forNewUser(callerStatement(itemIDs)), args{"id": noID, "key": perm.UnknownUser}, itemIDs, at)
}

// NewUserSubject returns, as a subject, a user who does not exist yet.
func (q *Queries) NewUserSubject(ctx context.Context, at instant.Time) (*perm.Subject, error) {
	found, err := selectAll(ctx, q, readSubject(at), forNewUser(fromSubject), args{"id": noID, "key": perm.UnknownUser, "at": at})
	if err != nil {
		return nil, err
	}
	return found[0], nil
}
